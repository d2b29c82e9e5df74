-- +goose Up
CREATE TABLE pud.answers (
    name text PRIMARY KEY,
    id bigint NOT NULL UNIQUE,
    view regclass NOT NULL,
    reads regclass[] NOT NULL,
    run_id bigint NOT NULL,
    snapshot_at timestamptz NOT NULL,
    columns text[] NOT NULL
);
COMMENT ON TABLE pud.answers IS 'The saved queries whose answers are published, with the run that last refreshed each.';
COMMENT ON COLUMN pud.answers.id IS 'Ends the name of the table in pud_store.';
COMMENT ON COLUMN pud.answers.reads IS 'The relations whose data the answers can show.';
GRANT SELECT ON pud.answers TO PUBLIC;

-- +goose StatementBegin
CREATE FUNCTION pud.check_answer_reader(store bigint) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    reads regclass[] := (SELECT a.reads FROM pud.answers a WHERE a.id = store);
    denied regclass := (SELECT r FROM unnest(reads) r WHERE NOT pud.may_read(r) LIMIT 1);
BEGIN
    IF reads IS NULL THEN
        PERFORM pud.refuse('serialization_failure', 'this view was rebuilt after the transaction took its snapshot', 'Start a new transaction.');
    ELSIF denied IS NOT NULL THEN
        PERFORM pud.refuse('insufficient_privilege', format('permission denied for answers drawn from %s', denied),
            'Their reader needs SELECT on the whole of it, with no row-level security in force.');
    END IF;
    RETURN true;
END $$;

-- The view of some answers, if it still exists. After a restore, the number of a
-- dropped one can mean another relation.
CREATE FUNCTION pud.answer_view(a pud.answers) RETURNS regclass
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT w.ev_class FROM pg_rewrite w JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = w.oid
    WHERE w.ev_class = a.view AND d.refclassid = 'pg_class'::regclass AND d.refobjid = to_regclass('pud_store.answers_' || a.id) LIMIT 1
$$;

CREATE FUNCTION pud.lock_answers(query_name text) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp
RETURN pg_advisory_xact_lock('pud.answers'::regclass::oid::integer, hashtext(query_name));

-- Returns the id of an empty store for a query's answers. It returns NULL if the
-- query has changed since the snapshot, or a later one has been published.
CREATE FUNCTION pud.open_answers(query_name text, query text, consistent boolean, names text[], types text[], snapshot_at timestamptz)
RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    last pud.answers;
    store bigint;
BEGIN
    PERFORM pud.lock_answers(query_name);
    SELECT * INTO last FROM pud.answers a WHERE a.name = query_name;
    IF last.snapshot_at > snapshot_at AND last.snapshot_at <= clock_timestamp() OR NOT EXISTS (
        SELECT FROM pud.queries q WHERE (q.name, q.query, q.consistent) = (query_name, open_answers.query, open_answers.consistent))
    THEN
        RETURN NULL;
    ELSIF last.columns = names || types AND pud.answer_view(last) = to_regclass(format('clean.%I', query_name)) THEN
        EXECUTE format('DELETE FROM pud_store.answers_%s', last.id);
        RETURN last.id;
    END IF;
    store := nextval('pud.publication_ids');
    EXECUTE format('CREATE TABLE pud_store.answers_%s (%s pud_confidence float8 NOT NULL, pud_error float8 NOT NULL)', store,
        (SELECT string_agg(format('pud_%s %s,', n, types[n]), ' ' ORDER BY n) FROM generate_subscripts(types, 1) n));
    -- As in the other stores: a sweeping GRANT opens nothing, the planner holds no
    -- sample, and DELETE works under a publication FOR ALL TABLES.
    EXECUTE format('ALTER TABLE pud_store.answers_%s ENABLE ROW LEVEL SECURITY, REPLICA IDENTITY FULL %s', store,
        (SELECT string_agg(format(', ALTER pud_%s SET STATISTICS 0', n), '') FROM generate_subscripts(types, 1) n));
    RETURN store;
END $$;

-- Makes clean.NAME show a new store. A new view gets the readers of the source.
CREATE FUNCTION pud.put_answer_view(query_name text, store bigint, names text[], source regclass) RETURNS regclass
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    qualified text := format('clean.%I', query_name);
    ours regclass := (SELECT pud.answer_view(a) FROM pud.answers a WHERE a.name = query_name);
    definition text := format('SELECT %s pud_confidence, pud_error FROM pud_store.answers_%s WHERE pud.check_answer_reader(%2$s)',
        (SELECT string_agg(format('pud_%s AS %I,', n, names[n]), ' ' ORDER BY n) FROM generate_subscripts(names, 1) n), store);
    reader text;
BEGIN
    PERFORM pud.provide_schema('clean');
    IF ours = to_regclass(qualified) THEN
        RETURN pud.redefine_view(ours, NULL, definition);
    ELSIF to_regclass(qualified) IS NOT NULL THEN
        PERFORM pud.refuse('duplicate_table', format('the name %s is taken by another object', qualified), 'Rename one of them.');
    ELSIF ours IS NOT NULL THEN
        EXECUTE format('DROP VIEW %s', ours);
    END IF;
    EXECUTE format('CREATE VIEW %s AS %s', qualified, definition);
    FOR reader IN SELECT DISTINCT g.grantee FROM pud.grants_on(source) g WHERE g.privilege = 'SELECT' AND g.column_name IS NULL LOOP
        EXECUTE format('GRANT SELECT ON %s TO %s', qualified, reader);
    END LOOP;
    RETURN qualified::regclass;
END $$;

-- Publishes a filled store. Reads starts with a registered table of the query.
CREATE FUNCTION pud.show_answers(query_name text, store bigint, names text[], types text[], reads regclass[], run_id bigint, snapshot_at timestamptz)
RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    owner regrole := (SELECT relowner FROM pg_class WHERE oid = 'pud.answers'::regclass);
    last pud.answers;
    view regclass;
BEGIN
    -- A table under a view is left out if even this role sees it only through the
    -- view. Answers drawn from other answers need what those need.
    reads := ARRAY(SELECT c.oid FROM unnest(reads) WITH ORDINALITY r (relation, n) JOIN pg_class c ON c.oid = r.relation
                   WHERE pud.may_read(c.oid) OR c.relnamespace <> 'pud_store'::regnamespace AND (c.relrowsecurity OR has_any_column_privilege(c.oid, 'SELECT'))
                   ORDER BY r.n)::regclass[]
        || ARRAY(SELECT DISTINCT unnest(a.reads) FROM pud.answers a WHERE a.view = ANY (show_answers.reads));
    SELECT * INTO last FROM pud.answers a WHERE a.name = query_name;
    view := last.view;
    IF last.id IS DISTINCT FROM store THEN
        view := pud.put_answer_view(query_name, store, names, reads[1]);
        IF NOT EXISTS (SELECT FROM pg_class c WHERE c.oid = ANY (reads)
                       AND (NOT has_table_privilege(owner, c.oid, 'SELECT') OR c.relrowsecurity AND (c.relowner <> owner OR c.relforcerowsecurity))) THEN
            EXECUTE format('ALTER TABLE pud_store.answers_%s OWNER TO %s; ALTER VIEW %s OWNER TO %2$s', store, owner, view);
        END IF;
    END IF;
    DELETE FROM pud.answers a WHERE a.name = query_name;
    INSERT INTO pud.answers VALUES (query_name, store, view, reads, run_id, snapshot_at, names || types);
    PERFORM pud.drop_unshown_answers(last.id);
END $$;

-- Drops a store, unless a view shows it.
CREATE FUNCTION pud.drop_unshown_answers(store bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = warning AS $$
BEGIN
    IF store IS NOT NULL AND NOT EXISTS (SELECT FROM pud.answers a WHERE a.id = store) THEN
        EXECUTE format('DROP TABLE IF EXISTS pud_store.answers_%s', store);
    END IF;
END $$;

-- Whoever may drop a query may thereby drop its answers.
CREATE FUNCTION pud.drop_answers() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    last pud.answers;
    dependents text;
BEGIN
    PERFORM pud.lock_answers(OLD.name);
    DELETE FROM pud.answers a WHERE a.name = OLD.name RETURNING * INTO last;
    IF pud.answer_view(last) IS NOT NULL THEN
        EXECUTE format('DROP VIEW %s', last.view);
    END IF;
    PERFORM pud.drop_unshown_answers(last.id);
    RETURN OLD;
EXCEPTION WHEN dependent_objects_still_exist THEN
    GET STACKED DIAGNOSTICS dependents = PG_EXCEPTION_DETAIL;
    RAISE dependent_objects_still_exist USING
        MESSAGE = format('cannot drop the answers of query "%s": %s', OLD.name, replace(dependents, E'\n', '; ')),
        HINT = 'Drop those objects first.';
END $$;
-- +goose StatementEnd
GRANT EXECUTE ON FUNCTION pud.check_answer_reader, pud.answer_view, pud.lock_answers, pud.open_answers, pud.put_answer_view, pud.show_answers,
    pud.drop_unshown_answers TO PUBLIC;
REVOKE EXECUTE ON FUNCTION pud.drop_answers FROM PUBLIC;
CREATE TRIGGER drop_answers BEFORE DELETE ON pud.queries FOR EACH ROW EXECUTE FUNCTION pud.drop_answers();

-- +goose Down
DELETE FROM pud.queries;
DROP TRIGGER drop_answers ON pud.queries;
DROP FUNCTION pud.drop_answers, pud.drop_unshown_answers, pud.show_answers,
    pud.put_answer_view, pud.open_answers, pud.lock_answers, pud.answer_view, pud.check_answer_reader;
DROP TABLE pud.answers;
