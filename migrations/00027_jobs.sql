-- River creates its own tables in this schema, once the files have been applied.

-- +goose Up
-- An administrator may have created the schema for us.
-- +goose StatementBegin
DO $$
BEGIN
    IF pg_catalog.to_regnamespace('pud_jobs') IS NULL THEN
        CREATE SCHEMA pud_jobs;
    ELSIF EXISTS (SELECT FROM pg_catalog.pg_class WHERE relnamespace = pg_catalog.to_regnamespace('pud_jobs')) THEN
        RAISE duplicate_schema USING
            MESSAGE = 'schema pud_jobs holds objects that pud-fdw did not create: rename the schema or move them';
    END IF;
END $$;
-- +goose StatementEnd
COMMENT ON SCHEMA pud_jobs IS 'The job queue of pud-fdw serve.';

-- A worker holds a session lock for as long as it lives, so its death is seen at once.
CREATE FUNCTION pud.worker_key(worker text) RETURNS integer
LANGUAGE sql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp
RETURN hashtext(worker) & 2147483647;
COMMENT ON FUNCTION pud.worker_key IS 'Internal. The second half of the key of a worker''s lock.';

CREATE FUNCTION pud.worker_keys() RETURNS integer[]
LANGUAGE sql SET search_path = pg_catalog, pg_temp
RETURN ARRAY(
    SELECT l.objid::integer FROM pg_locks l JOIN pg_database d ON d.oid = l.database
    WHERE d.datname = current_database() AND l.locktype = 'advisory' AND l.granted
      AND l.classid = 'pud_jobs'::regnamespace::oid AND l.objsubid = 2);
COMMENT ON FUNCTION pud.worker_keys IS 'Internal. The keys of the workers that are alive.';
GRANT EXECUTE ON FUNCTION pud.worker_key, pud.worker_keys TO PUBLIC;

-- +goose Down
DROP FUNCTION pud.worker_keys, pud.worker_key;
DROP TABLE IF EXISTS pud_jobs.river_job, pud_jobs.river_leader, pud_jobs.river_queue, pud_jobs.river_notification,
    pud_jobs.river_client_queue, pud_jobs.river_client, pud_jobs.river_migration;
DROP FUNCTION IF EXISTS pud_jobs.river_job_state_in_bitmask, pud_jobs.river_job_notify;
DROP TYPE IF EXISTS pud_jobs.river_job_state;
DROP SCHEMA pud_jobs;
