-- +goose Up
CREATE TABLE pud.runs (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    relations regclass[] NOT NULL DEFAULT '{}',
    status text NOT NULL DEFAULT 'running' CHECK (status IN ('running', 'succeeded', 'failed')),
    started_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    finished_at timestamptz,
    seed numeric,
    rows_read bigint,
    cells_changed bigint,
    rows_dropped bigint,
    error text,
    mli_exact boolean,
    mli_gap float8,
    probabilities_exact boolean,
    warnings text[] NOT NULL DEFAULT '{}'
);
COMMENT ON TABLE pud.runs IS 'Every run, failed ones too. A role sees the runs whose tables it may all read.';
COMMENT ON COLUMN pud.runs.relations IS 'The tables that the run read. Empty once one of them has been dropped and unregistered.';
COMMENT ON COLUMN pud.runs.mli_exact IS 'Whether the published world is proven to be the most likely one.';
COMMENT ON COLUMN pud.runs.mli_gap IS 'A bound on how far its log probability is below the best.';
COMMENT ON COLUMN pud.runs.probabilities_exact IS 'Whether all probabilities were computed, and none sampled.';

CREATE TABLE pud.parameters (
    relation regclass NOT NULL REFERENCES pud.relations ON DELETE CASCADE,
    name text NOT NULL,
    kind text NOT NULL,
    value float8,
    std_error float8,
    method text
);
CREATE INDEX ON pud.parameters (relation);
COMMENT ON TABLE pud.parameters IS 'The parameters of each table''s model. A role sees those of the tables that it may read.';

-- An error can quote rows. One that names no table is left to those who may
-- write runs.
ALTER TABLE pud.runs ENABLE ROW LEVEL SECURITY;
CREATE POLICY readers ON pud.runs
    USING (coalesce((SELECT bool_and(pud.may_read(r)) FROM unnest(relations) r),
                    has_table_privilege('pud.runs', 'INSERT')));
CREATE POLICY writers ON pud.runs FOR INSERT WITH CHECK (true);

ALTER TABLE pud.parameters ENABLE ROW LEVEL SECURITY;
CREATE POLICY readers ON pud.parameters USING (relation IN (SELECT r.relation FROM pud.relations r WHERE pud.may_read(r.relation)));

GRANT SELECT ON pud.runs, pud.parameters TO PUBLIC;

-- A dropped table's number can come to mean another, whose readers are not to see these runs.
-- +goose StatementBegin
CREATE FUNCTION pud.detach_runs() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF pud.is_dropped(OLD.relation) THEN
        UPDATE pud.runs SET relations = '{}' WHERE OLD.relation = ANY (relations);
    END IF;
    RETURN OLD;
END $$;
-- +goose StatementEnd
CREATE TRIGGER detach_runs BEFORE DELETE ON pud.relations FOR EACH ROW EXECUTE FUNCTION pud.detach_runs();

-- +goose Down
DROP TRIGGER detach_runs ON pud.relations;
DROP FUNCTION pud.detach_runs;
DROP TABLE pud.parameters, pud.runs;
