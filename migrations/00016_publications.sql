-- +goose Up
-- An administrator may have created the schema for us.
-- +goose StatementBegin
DO $$
BEGIN
    IF pg_catalog.to_regnamespace('pud_store') IS NULL THEN
        CREATE SCHEMA pud_store;
    ELSIF EXISTS (SELECT FROM pg_catalog.pg_class WHERE relnamespace = pg_catalog.to_regnamespace('pud_store')) THEN
        RAISE duplicate_schema USING
            MESSAGE = 'schema pud_store holds objects that pud-fdw did not create: rename the schema or move them';
    END IF;
END $$;
-- +goose StatementEnd
COMMENT ON SCHEMA pud_store IS 'What the runs of pud-fdw stored. Read it through the published views.';

-- Under a publication FOR ALL TABLES, a run could not replace its rows without this.
ALTER TABLE pud.parameters REPLICA IDENTITY FULL;

CREATE SEQUENCE pud.publication_ids;
CREATE TABLE pud.publications (
    id bigint PRIMARY KEY,
    relation regclass NOT NULL UNIQUE,
    reads regclass[] NOT NULL,
    run_id bigint NOT NULL,
    snapshot_at timestamptz NOT NULL,
    signature text NOT NULL,
    table_oid oid NOT NULL,
    column_names text[] NOT NULL
);
COMMENT ON TABLE pud.publications IS 'The result that each table''s views now show.';
COMMENT ON COLUMN pud.publications.id IS 'Ends the names of the tables and the function in pud_store.';
COMMENT ON COLUMN pud.publications.reads IS 'The tables whose data the result can show.';
COMMENT ON COLUMN pud.publications.snapshot_at IS 'When the run read the table.';
COMMENT ON COLUMN pud.publications.signature IS 'A digest of the definitions of the store and the views, which are kept while it holds.';
COMMENT ON COLUMN pud.publications.column_names IS 'The columns that the views were made for, by number, in the table that had table_oid.';
GRANT SELECT ON pud.publications TO PUBLIC;

-- +goose StatementBegin
CREATE FUNCTION pud.check_reader(publication bigint) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    source regclass;
BEGIN
    FOR source IN SELECT unnest(p.reads) FROM pud.publications p WHERE p.id = publication LOOP
        IF pud.is_dropped(source) THEN
            RAISE undefined_table USING
                MESSAGE = 'a table from which this result was drawn has been dropped',
                HINT = 'Run pud-fdw clean, which says what to do.';
        ELSIF NOT pud.may_read(source) THEN
            RAISE insufficient_privilege USING
                MESSAGE = format('permission denied for results drawn from %s', source),
                DETAIL = 'A repair can come from any row, so its reader needs SELECT on the whole table, with no row-level security in force.';
        END IF;
    END LOOP;
    IF NOT FOUND THEN
        RAISE serialization_failure USING
            MESSAGE = 'this view was rebuilt after the transaction took its snapshot',
            HINT = 'Start a new transaction.';
    END IF;
    RETURN true;
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.check_reader IS 'Internal. Stops a role from reading a result unless it may read all that the result was drawn from.';

-- +goose StatementBegin
CREATE FUNCTION pud.try_cast(spelling text, type text, INOUT value anyelement)
LANGUAGE plpgsql STABLE
SET search_path = pg_catalog, pg_temp SET DateStyle = 'ISO, MDY' SET TimeZone = 'UTC' AS $$
BEGIN
    -- Words such as "today" would give another value at each reading.
    IF spelling IS NULL OR spelling ~* '\m(now|today|tomorrow|yesterday)\M' THEN
        RETURN;
    END IF;
    IF type IN ('smallint', 'integer', 'bigint') THEN
        spelling := regexp_replace(spelling, '[.]0*\s*$', '');
    END IF;
    BEGIN
        EXECUTE format('SELECT CAST($1 AS %s)', type) INTO value USING spelling;
    EXCEPTION WHEN data_exception OR integrity_constraint_violation OR feature_not_supported THEN
        value := NULL;
    END;
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.try_cast IS 'Internal. A text as a value of the type, or NULL if it is not one.';
GRANT EXECUTE ON FUNCTION pud.check_reader, pud.try_cast, pud.may_read TO PUBLIC;

CREATE FUNCTION pud.lock_publication(relation regclass) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp
RETURN pg_advisory_xact_lock('pud.publications'::regclass::oid::integer, relation::oid::integer);
COMMENT ON FUNCTION pud.lock_publication IS 'Internal. Waits until no other transaction is changing a table''s results.';

-- The number of a dropped view can come to mean another relation after a
-- restore, so a view is ours only if it also reads our store.
CREATE VIEW pud.published_views AS
SELECT o.object, o.relation, o.kind, n.nspname AS schema_name, c.relname AS view_name
FROM pud.published o
JOIN pg_catalog.pg_class c ON c.oid = o.object
JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
WHERE EXISTS (
    SELECT FROM pg_catalog.pg_rewrite r
    JOIN pg_catalog.pg_depend d ON d.classid = 'pg_catalog.pg_rewrite'::regclass AND d.objid = r.oid
    JOIN pg_catalog.pg_class stored ON d.refclassid = 'pg_catalog.pg_class'::regclass AND d.refobjid = stored.oid
    WHERE r.ev_class = c.oid AND stored.relnamespace = pg_catalog.to_regnamespace('pud_store'));
COMMENT ON VIEW pud.published_views IS 'The published views that still exist.';
GRANT SELECT ON pud.published_views TO PUBLIC;

-- +goose StatementBegin
CREATE FUNCTION pud.drop_store(publication bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = warning AS $$
BEGIN
    EXECUTE format('DROP VIEW IF EXISTS pud_store.sampled_%s', publication);
    EXECUTE format('DROP TABLE IF EXISTS pud_store.rows_%1$s, pud_store.versions_%1$s, pud_store.worlds_%1$s, '
                   'pud_store.candidates_%1$s, pud_store.repairs_%1$s, pud_store.independent_%1$s', publication);
    EXECUTE format('DROP FUNCTION IF EXISTS pud_store.source_%s()', publication);
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.drop_store IS 'Internal. Drops what pud_store holds for a publication.';

-- +goose StatementBegin
CREATE FUNCTION pud.unpublish(relation regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    views text;
    dependents text;
BEGIN
    PERFORM pud.lock_publication(relation);
    SELECT string_agg(v.object::text, ', ' ORDER BY v.view_name) INTO views
    FROM pud.published_views v WHERE v.relation = unpublish.relation;
    IF views IS NOT NULL THEN
        EXECUTE 'DROP VIEW ' || views;
    END IF;
    PERFORM pud.drop_store(p.id) FROM pud.publications p WHERE p.relation = unpublish.relation;
    DELETE FROM pud.publications p WHERE p.relation = unpublish.relation;
    DELETE FROM pud.published o WHERE o.relation = unpublish.relation;
EXCEPTION WHEN dependent_objects_still_exist THEN
    GET STACKED DIAGNOSTICS dependents = PG_EXCEPTION_DETAIL;
    RAISE dependent_objects_still_exist USING
        MESSAGE = format('cannot drop the results of %s: %s', relation, replace(dependents, E'\n', '; ')),
        HINT = 'Drop those objects first.';
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.unpublish IS 'Drops a table''s views and stored results, and leaves it registered. The next run publishes them again.';

-- Whoever may unregister a table may thereby drop its results.
-- +goose StatementBegin
CREATE FUNCTION pud.unpublish_unregistered() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pud.unpublish(OLD.relation);
    RETURN OLD;
END $$;
-- +goose StatementEnd
REVOKE EXECUTE ON FUNCTION pud.unpublish_unregistered FROM PUBLIC;
CREATE TRIGGER unpublish BEFORE DELETE ON pud.relations FOR EACH ROW EXECUTE FUNCTION pud.unpublish_unregistered();

-- +goose Down
DROP TRIGGER unpublish ON pud.relations;
DROP FUNCTION pud.unpublish_unregistered, pud.unpublish, pud.drop_store, pud.lock_publication, pud.try_cast, pud.check_reader;
DROP VIEW pud.published_views;
DROP TABLE pud.publications;
DROP SEQUENCE pud.publication_ids;
DROP SCHEMA pud_store;
