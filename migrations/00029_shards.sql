-- +goose Up
-- These rows are of use only while their run's snapshot is open, so a crash may lose them.
CREATE UNLOGGED TABLE pud_jobs.shard_plans (
    run_id bigint PRIMARY KEY,
    worker text NOT NULL,
    plan bytea NOT NULL
);
COMMENT ON TABLE pud_jobs.shard_plans IS 'The sharded runs under way: the snapshot, the parameters and the bounds of each shard.';

CREATE UNLOGGED TABLE pud_jobs.shards (
    run_id bigint REFERENCES pud_jobs.shard_plans ON DELETE CASCADE,
    number integer,
    result bytea,
    PRIMARY KEY (run_id, number)
);
COMMENT ON TABLE pud_jobs.shards IS 'The shards that their run has not collected, each with its result once a job has staged it.';

-- With no policy, a sweeping GRANT opens nothing.
ALTER TABLE pud_jobs.shard_plans ENABLE ROW LEVEL SECURITY, ALTER plan SET STATISTICS 0;
ALTER TABLE pud_jobs.shards ENABLE ROW LEVEL SECURITY, ALTER result SET STATISTICS 0, ALTER result SET STORAGE EXTERNAL;

-- +goose StatementBegin
-- Why a constraint can tie rows of different shards of a table, or NULL. Whether
-- a denial equates the columns that it reads is left to the run.
CREATE FUNCTION pud.crosses_shards(c pud.constraints, r pud.relations) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
RETURN CASE
    WHEN EXISTS (SELECT FROM pud.relations other WHERE other.relation = ANY (c.relations) AND other.relation <> r.relation)
        THEN 'it ties the table to another registered one'
    WHEN c.kind = 'key' AND NOT c.columns @> r.shard_by THEN 'its columns do not include all of those'
    WHEN c.kind = 'fd' AND NOT c.columns @> r.shard_by THEN 'its determinant does not include all of those'
    WHEN c.kind = 'reference' AND c.relations[2] = r.relation AND (c.relations[1] <> r.relation OR NOT r.shard_by <@ ARRAY(
        SELECT referring FROM unnest(c.columns, c.referenced_columns) AS pair (referring, referenced) WHERE referring = referenced))
        THEN 'it can refer to a row of any shard'
    WHEN c.kind = 'denial' AND cardinality(array_positions(c.relations, r.relation)) > 1 AND EXISTS (
        SELECT FROM unnest(array_positions(c.relations, r.relation)) AS variable
        WHERE NOT r.shard_by <@ ARRAY(
            SELECT i.name FROM unnest((c.expression).input_rows, (c.expression).input_columns) AS i (of, name) WHERE i.of = variable))
        THEN 'its predicate does not require its rows to be equal in all of those'
END;

CREATE FUNCTION pud.check_shards() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- While renames are being followed, some rules have the old names and some the new.
    PERFORM pud.refuse('feature_not_supported',
        format('constraint "%s" can cross the shards of %s, which has shard_by (%s): %s',
               c.name, r.relation, array_to_string(r.shard_by, ', '), why),
        format('Shard by columns that the constraint keeps equal, or call pud.register(%L, shard_by => NULL).', r.relation))
    FROM pud.relations r JOIN pud.constraints c ON r.relation = ANY (c.relations), pud.crosses_shards(c, r) AS why
    WHERE r.shard_by IS NOT NULL AND why IS NOT NULL
      AND NOT EXISTS (SELECT FROM pud.renames n WHERE n.relation = r.relation);
    RETURN NULL;
END $$;
-- +goose StatementEnd
GRANT EXECUTE ON FUNCTION pud.crosses_shards TO PUBLIC;
CREATE TRIGGER check_shards AFTER INSERT OR UPDATE ON pud.relations EXECUTE FUNCTION pud.check_shards();
CREATE TRIGGER check_shards AFTER INSERT OR UPDATE ON pud.constraints EXECUTE FUNCTION pud.check_shards();

-- +goose Down
DROP TRIGGER check_shards ON pud.constraints;
DROP TRIGGER check_shards ON pud.relations;
DROP FUNCTION pud.check_shards, pud.crosses_shards;
DROP TABLE pud_jobs.shards, pud_jobs.shard_plans;
