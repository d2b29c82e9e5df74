-- +goose Up
CREATE TABLE pud.constraints (
    name text PRIMARY KEY CHECK (name <> ''),
    family text NOT NULL,
    kind text NOT NULL CHECK (kind IN ('key', 'fd', 'check', 'denial', 'reference')),
    relations regclass[] NOT NULL CHECK (cardinality(relations) BETWEEN 1 AND 4),
    columns text[],
    dependent text,
    referenced_columns text[],
    expression pud.expression,
    weight float8 CHECK (weight > 0 AND weight <> 'NaN'),
    CHECK ((columns IS NOT NULL) = (kind IN ('key', 'fd', 'reference'))),
    CHECK ((dependent IS NOT NULL) = (kind = 'fd')),
    CHECK ((referenced_columns IS NOT NULL) = (kind = 'reference')),
    CHECK (kind = 'fd' OR ((expression).body IS NOT NULL) = (kind IN ('check', 'denial')))
);
COMMENT ON TABLE pud.constraints IS 'The constraints. See pud.add_key, add_fd, add_check, add_denial and add_reference.';
COMMENT ON COLUMN pud.constraints.family IS 'The name that the FDs of one call share; otherwise the same as name.';
COMMENT ON COLUMN pud.constraints.relations IS 'The table; for a denial those of t1, t2, ...; for a reference the referring and the referenced table.';
COMMENT ON COLUMN pud.constraints.columns IS 'The key, the determinant, or the referring columns.';
COMMENT ON COLUMN pud.constraints.expression IS 'The condition of an FD, the expression of a check, or the predicate of a denial.';
COMMENT ON COLUMN pud.constraints.weight IS 'Infinity is hard; NULL is learned.';

CREATE TABLE pud.features (
    relation regclass REFERENCES pud.relations ON DELETE CASCADE,
    name text CHECK (name <> ''),
    noise boolean NOT NULL,
    expression pud.expression NOT NULL,
    weight float8 CHECK (abs(weight) < 'Infinity'),
    PRIMARY KEY (relation, name)
);
COMMENT ON TABLE pud.features IS 'The features of K, and those of the noise. See pud.add_feature and pud.add_noise_feature.';

CREATE TABLE pud.trusts (
    relation regclass NOT NULL REFERENCES pud.relations ON DELETE CASCADE,
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    columns text[] NOT NULL CHECK (cardinality(columns) > 0),
    condition pud.expression NOT NULL
);
COMMENT ON TABLE pud.trusts IS 'The cells that are known to be right. See pud.trust.';

CREATE TABLE pud.labels (
    relation regclass REFERENCES pud.relations ON DELETE CASCADE,
    row_key jsonb CHECK (jsonb_typeof(row_key) = 'object'),
    column_name text,
    value text,
    PRIMARY KEY (relation, row_key, column_name) DEFERRABLE
);
COMMENT ON TABLE pud.labels IS 'The true values of single cells. See pud.label.';
COMMENT ON COLUMN pud.labels.row_key IS 'The key columns, or pud_row and pud_occurrence.';

CREATE TABLE pud.row_labels (
    relation regclass REFERENCES pud.relations ON DELETE CASCADE,
    row_key jsonb CHECK (jsonb_typeof(row_key) = 'object'),
    keep boolean NOT NULL,
    PRIMARY KEY (relation, row_key) DEFERRABLE
);
COMMENT ON TABLE pud.row_labels IS 'Whether single rows belong. See pud.label_row.';

CREATE TABLE pud.queries (
    name text PRIMARY KEY CHECK (octet_length(name) BETWEEN 1 AND 63),
    query text NOT NULL,
    consistent boolean NOT NULL DEFAULT false,
    reads regclass[] NOT NULL,
    search_path name[] NOT NULL
);
COMMENT ON TABLE pud.queries IS 'The queries whose answers are published. See pud.add_query.';
COMMENT ON COLUMN pud.queries.reads IS 'The relations that it reads, through views too.';

-- Their keys are deferrable, and so no replica identity.
ALTER TABLE pud.labels REPLICA IDENTITY FULL;
ALTER TABLE pud.row_labels REPLICA IDENTITY FULL;

ALTER TABLE pud.labels ENABLE ROW LEVEL SECURITY;
ALTER TABLE pud.row_labels ENABLE ROW LEVEL SECURITY;
CREATE POLICY readers ON pud.labels USING (relation IN (SELECT r.relation FROM pud.relations r WHERE pud.may_read(r.relation)));
CREATE POLICY readers ON pud.row_labels USING (relation IN (SELECT r.relation FROM pud.relations r WHERE pud.may_read(r.relation)));

GRANT SELECT ON pud.constraints, pud.features, pud.trusts, pud.labels, pud.row_labels, pud.queries TO PUBLIC;

-- +goose Down
DROP TABLE pud.queries, pud.row_labels, pud.labels, pud.trusts, pud.features, pud.constraints;
