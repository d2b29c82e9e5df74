-- +goose Up
-- Like pg_constraint, the rules are open to all. Whatever holds data from a
-- table is behind a policy that calls pud.may_read.
GRANT USAGE ON SCHEMA pud TO PUBLIC;
GRANT SELECT ON pud.migrations TO PUBLIC;

CREATE TYPE pud.expression AS (
    written text,
    body text,
    relations regclass[],
    variables text[],
    input_rows integer[],
    input_names text[],
    input_columns text[],
    reads regclass[],
    search_path name[],
    calls_user_code boolean
);
COMMENT ON TYPE pud.expression IS 'One SQL expression over rows of some tables, as the server parsed it.';
COMMENT ON COLUMN pud.expression.written IS 'The text that the user gave.';
COMMENT ON COLUMN pud.expression.body IS 'The same, with every name qualified and every operation in parentheses.';
COMMENT ON COLUMN pud.expression.relations IS 'The table of each row variable.';
COMMENT ON COLUMN pud.expression.variables IS 'The name of each row variable in body.';
COMMENT ON COLUMN pud.expression.input_rows IS 'For each cell that body reads, its row variable, from 1.';
COMMENT ON COLUMN pud.expression.input_names IS 'For each cell that body reads, the name that body has for it.';
COMMENT ON COLUMN pud.expression.input_columns IS 'For each cell that body reads, its column. A rename changes only this.';
COMMENT ON COLUMN pud.expression.reads IS 'The tables that subqueries read.';
COMMENT ON COLUMN pud.expression.search_path IS 'The schemas in which the names of written were looked up.';
COMMENT ON COLUMN pud.expression.calls_user_code IS 'Whether a function or operator is not built in, so that body must run under search_path.';

CREATE TABLE pud.relations (
    relation regclass PRIMARY KEY,
    repair text NOT NULL DEFAULT 'update' CHECK (repair IN ('update', 'subset')),
    key text[],
    source text,
    keep_odds pud.expression,
    candidates regclass,
    model text NOT NULL DEFAULT 'auto' CHECK (model IN ('auto', 'gibbs')),
    schedule text,
    follow_changes boolean NOT NULL DEFAULT false,
    shard_by text[] CHECK (cardinality(shard_by) > 0),
    target_schema text NOT NULL DEFAULT 'clean',
    CHECK (repair = 'subset' OR keep_odds IS NULL),
    CHECK (repair = 'update' OR candidates IS NULL)
);
COMMENT ON TABLE pud.relations IS 'The dirty tables. See pud.register.';
COMMENT ON COLUMN pud.relations.key IS 'NULL stands for the primary key, if there is one, and an empty list for no key.';

CREATE TABLE pud.columns (
    relation regclass REFERENCES pud.relations ON DELETE CASCADE,
    column_name text,
    frozen boolean NOT NULL DEFAULT false,
    type text,
    domain text[] CHECK (cardinality(domain) > 0),
    PRIMARY KEY (relation, column_name) DEFERRABLE
);
COMMENT ON TABLE pud.columns IS 'What is known of single columns. See pud.set_column.';
-- A deferrable key, which lets two columns exchange names, is no replica identity.
ALTER TABLE pud.columns REPLICA IDENTITY FULL;

-- +goose StatementBegin
CREATE FUNCTION pud.numbering() RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    cluster bigint;
BEGIN
    IF has_function_privilege('pg_control_system()', 'EXECUTE') THEN
        cluster := (pg_control_system()).system_identifier;
    END IF;
    RETURN concat(cluster, '/', 'pud.relations'::regclass::oid);
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.numbering IS 'Internal. A text that changes when a restore gives the database''s objects new numbers.';

CREATE TABLE pud.layouts (
    relation regclass PRIMARY KEY,
    table_name text NOT NULL,
    table_oid oid NOT NULL,
    column_names text[] NOT NULL,
    numbering text NOT NULL DEFAULT pud.numbering()
);
COMMENT ON TABLE pud.layouts IS 'Internal. Each table''s columns when the catalog last spoke of it, by which renames are followed.';
COMMENT ON COLUMN pud.layouts.table_name IS 'Names the table in messages once it has been dropped.';
COMMENT ON COLUMN pud.layouts.table_oid IS 'Differs from relation after a restore, which renumbers columns.';
COMMENT ON COLUMN pud.layouts.column_names IS 'By column number; NULL for a dropped column.';

CREATE TABLE pud.published (
    object regclass PRIMARY KEY,
    relation regclass NOT NULL,
    kind text NOT NULL
);
COMMENT ON TABLE pud.published IS 'Internal. The relations that runs have created, each with its source table.';

GRANT SELECT ON pud.relations, pud.columns, pud.layouts, pud.published TO PUBLIC;

-- A dump has a table's name, but only the number of one that was dropped. After
-- a restore, that number can belong to another relation.
-- +goose StatementBegin
CREATE FUNCTION pud.is_dropped(relation regclass) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN NOT EXISTS (SELECT FROM pg_class c WHERE c.oid = relation) OR EXISTS (
        SELECT FROM pud.layouts l
        WHERE l.relation = is_dropped.relation AND l.table_oid = l.relation::oid
          AND l.table_name <> l.relation::text AND l.numbering <> pud.numbering());
END $$;

-- For the same reason, a view is ours only if it also reads our store.
CREATE FUNCTION pud.source_of(relation regclass) RETURNS regclass
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    source regclass := (SELECT p.relation FROM pud.published p WHERE p.object = source_of.relation);
BEGIN
    IF source IS NULL THEN
        RETURN relation;
    END IF;
    PERFORM FROM pg_rewrite w
    JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = w.oid AND d.refclassid = 'pg_class'::regclass
    JOIN pg_class stored ON stored.oid = d.refobjid AND stored.relnamespace = to_regnamespace('pud_store')
    WHERE w.ev_class = relation;
    RETURN CASE WHEN FOUND THEN source ELSE relation END;
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.is_dropped IS 'Internal. Whether the table that the catalog means by a number is gone.';
COMMENT ON FUNCTION pud.source_of IS 'Internal. The source table of a published view. Any other relation stands for itself.';

CREATE FUNCTION pud.may_read(relation regclass) RETURNS boolean
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
RETURN EXISTS (
    SELECT FROM pg_class c
    WHERE c.oid = relation
      AND has_schema_privilege(c.relnamespace, 'USAGE')
      AND has_table_privilege(c.oid, 'SELECT')
      AND NOT row_security_active(c.oid)
      AND NOT pud.is_dropped(c.oid));
COMMENT ON FUNCTION pud.may_read IS 'Whether the current role may read every row and column of a relation.';

-- +goose Down
DROP FUNCTION pud.may_read, pud.source_of, pud.is_dropped;
DROP TABLE pud.published, pud.layouts, pud.columns, pud.relations;
DROP FUNCTION pud.numbering;
DROP TYPE pud.expression;
