-- +goose Up
CREATE TABLE pud.created_schemas (schema regnamespace PRIMARY KEY);
COMMENT ON TABLE pud.created_schemas IS 'The target schemas that runs created. Uninstalling drops those that are empty.';
GRANT SELECT ON pud.created_schemas TO PUBLIC;

-- A name that is too long keeps its suffix, and gains a digest of what was cut.
CREATE FUNCTION pud.result_name(table_name text, suffix text) RETURNS text
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp
RETURN CASE WHEN octet_length(table_name || suffix) <= 63 THEN table_name || suffix ELSE (
    SELECT shortened
    FROM generate_series(0, 63) AS kept,
         concat(left(table_name, kept), '_', left(encode(sha256(convert_to(table_name, 'UTF8')), 'hex'), 8), suffix) AS shortened
    WHERE octet_length(shortened) <= 63 ORDER BY kept DESC LIMIT 1) END;
COMMENT ON FUNCTION pud.result_name IS 'The name of one of a table''s views, such as that with the suffix _repairs.';
GRANT EXECUTE ON FUNCTION pud.result_name TO PUBLIC;

-- +goose StatementBegin
CREATE FUNCTION pud.provide_schema(schema_name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF to_regnamespace(quote_ident(schema_name)) IS NULL THEN
        EXECUTE format('CREATE SCHEMA %I', schema_name);
        -- Without USAGE, a search_path would pass over the schema in silence,
        -- and lead to the dirty table.
        EXECUTE format('GRANT USAGE ON SCHEMA %I TO PUBLIC', schema_name);
        INSERT INTO pud.created_schemas VALUES (quote_ident(schema_name)::regnamespace) ON CONFLICT DO NOTHING;
    END IF;
EXCEPTION WHEN duplicate_schema OR unique_violation THEN
    NULL; -- Another run has just created it.
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.provide_schema IS 'Internal. Creates a target schema if it is missing.';

-- +goose StatementBegin
CREATE FUNCTION pud.grants_on(relation regclass)
RETURNS TABLE (grantee text, privilege text, column_name name, grantable boolean)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    SELECT CASE g.grantee WHEN 0 THEN 'PUBLIC' ELSE g.grantee::regrole::text END, g.privilege_type, acl.column_name, g.is_grantable
    FROM (SELECT coalesce(c.relacl, acldefault('r', c.relowner)), NULL::name FROM pg_class c WHERE c.oid = relation
          UNION ALL
          SELECT a.attacl, a.attname FROM pg_attribute a WHERE a.attrelid = relation AND NOT a.attisdropped) AS acl (items, column_name),
         aclexplode(acl.items) AS g;
END;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.grants_on IS 'Internal. The privileges on a relation and on its columns.';

-- +goose StatementBegin
CREATE FUNCTION pud.follow_columns(view regclass, source regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    statement text;
BEGIN
    -- Each rename goes by way of a spare name, because two columns may have
    -- exchanged theirs.
    FOR statement IN
        SELECT format('ALTER VIEW %s RENAME %I TO %I', view, step.old_name, step.new_name)
        FROM pud.publications p,
             unnest(p.column_names, pud.column_names(source)) WITH ORDINALITY AS c (old_name, new_name, n),
             LATERAL (VALUES (1, c.old_name, 'pud_renaming_' || c.n), (2, 'pud_renaming_' || c.n, c.new_name))
                 AS step (place, old_name, new_name)
        WHERE p.relation = source AND p.table_oid = source::oid
          AND c.old_name <> c.new_name AND c.old_name = ANY (pud.column_names(view))
        ORDER BY step.place
    LOOP
        EXECUTE statement;
    END LOOP;
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.follow_columns IS 'Internal. Renames the columns of a view as those of its source were renamed.';

-- +goose StatementBegin
CREATE FUNCTION pud.redefine_view(view regclass, source regclass, query text) RETURNS regclass
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    qualified text := view::text;
    grants jsonb;
    statement text;
    dependents text;
BEGIN
    BEGIN
        PERFORM pud.follow_columns(view, source);
    EXCEPTION WHEN duplicate_column THEN
        NULL; -- A column took the name of a dropped one, so the view is built anew below.
    END;
    BEGIN
        EXECUTE format('CREATE OR REPLACE VIEW %s AS %s', qualified, query);
        RETURN view;
    EXCEPTION WHEN invalid_table_definition THEN
        NULL; -- A column was dropped or retyped.
    END;

    SELECT jsonb_agg(g) INTO grants FROM pud.grants_on(view) g;
    BEGIN
        EXECUTE format('DROP VIEW %s', qualified);
    EXCEPTION WHEN dependent_objects_still_exist THEN
        GET STACKED DIAGNOSTICS dependents = PG_EXCEPTION_DETAIL;
        RAISE dependent_objects_still_exist USING
            MESSAGE = format('%s must be rebuilt, because its columns have changed, but %s', qualified, replace(dependents, E'\n', '; ')),
            HINT = 'Drop those objects, clean again, and create them anew.';
    END;
    EXECUTE format('CREATE VIEW %s AS %s', qualified, query);
    view := qualified::regclass;
    -- Default privileges must not bring back what was revoked.
    FOR statement IN
        SELECT DISTINCT format('REVOKE ALL ON %s FROM %s', qualified, g.grantee)
        FROM pud.grants_on(view) g WHERE g.grantee <> quote_ident(current_user)
    LOOP
        EXECUTE statement;
    END LOOP;
    FOR statement IN
        SELECT format('GRANT %s %s ON %s TO %s %s', g.privilege, '(' || quote_ident(g.column_name) || ')',
                      qualified, g.grantee, CASE WHEN g.grantable THEN 'WITH GRANT OPTION' END)
        FROM jsonb_to_recordset(grants) AS g (grantee text, privilege text, column_name text, grantable boolean)
        WHERE g.column_name IS NULL OR g.column_name = ANY (pud.column_names(view))
    LOOP
        EXECUTE statement;
    END LOOP;
    RETURN view;
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.redefine_view IS 'Internal. Gives a view a new query, in place if Postgres allows it, and keeps its grants.';

-- +goose StatementBegin
CREATE FUNCTION pud.put_view(source regclass, view_kind text, target_schema text, target_name text, query text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    qualified text := format('%I.%I', target_schema, target_name);
    ours pud.published_views;
    holder pud.published_views;
    view regclass;
    reader text;
BEGIN
    PERFORM pud.provide_schema(target_schema);
    SELECT * INTO ours FROM pud.published_views v WHERE v.relation = source AND v.kind = view_kind;
    SELECT * INTO holder FROM pud.published_views v WHERE v.object = to_regclass(qualified);
    IF holder.relation IS NOT NULL AND pud.is_dropped(holder.relation) THEN
        PERFORM pud.unpublish(holder.relation); -- It shows a table that was dropped.
    ELSIF to_regclass(qualified) IS NOT NULL AND to_regclass(qualified) IS DISTINCT FROM ours.object THEN
        RAISE duplicate_table USING
            MESSAGE = format('cannot publish %s as %s: the name is taken by %s', source, qualified,
                             coalesce('a result of ' || holder.relation::text, 'an object that pud-fdw did not create')),
            HINT = format('Choose another schema with pud.register(%L, target_schema => ...), or rename the other one.', source);
    END IF;

    IF ours.object IS NULL THEN
        EXECUTE format('CREATE VIEW %s AS %s', qualified, query);
        view := qualified::regclass;
        FOR reader IN
            SELECT DISTINCT g.grantee FROM pud.grants_on(source) g WHERE g.privilege = 'SELECT' AND g.column_name IS NULL
        LOOP
            EXECUTE format('GRANT SELECT ON %s TO %s', qualified, reader);
        END LOOP;
    ELSE
        IF ours.view_name <> target_name THEN
            EXECUTE format('ALTER VIEW %s RENAME TO %I', ours.object, target_name);
        END IF;
        IF ours.schema_name <> target_schema THEN
            EXECUTE format('ALTER VIEW %s SET SCHEMA %I', ours.object, target_schema);
        END IF;
        view := pud.redefine_view(ours.object, source, query);
    END IF;
    DELETE FROM pud.published o WHERE o.object = view OR (o.relation = source AND o.kind = view_kind);
    INSERT INTO pud.published (object, relation, kind) VALUES (view, source, view_kind);
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.put_view IS 'Internal. Creates, moves or redefines one of a table''s views. It replaces no other object.';

-- +goose StatementBegin
CREATE FUNCTION pud.hand_over(publication bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    owner regrole := (SELECT relowner FROM pg_class WHERE oid = 'pud.publications'::regclass);
    p pud.publications;
    object text;
BEGIN
    SELECT * INTO p FROM pud.publications WHERE id = publication;
    -- The owner of a store can read it, so the catalog's owner gets it only if
    -- it may read the sources anyway.
    IF EXISTS (SELECT FROM pg_class c WHERE c.oid = ANY (p.reads)
               AND (NOT has_table_privilege(owner, c.oid, 'SELECT')
                    OR c.relrowsecurity AND (c.relowner <> owner OR c.relforcerowsecurity))) THEN
        owner := quote_ident(current_user)::regrole;
    END IF;
    FOR object IN
        SELECT 'SCHEMA ' || s.schema FROM pud.created_schemas s JOIN pg_namespace n ON n.oid = s.schema
        WHERE n.nspowner <> owner AND n.nspowner = quote_ident(current_user)::regrole
        UNION ALL
        SELECT format('TABLE pud_store.%s_%s', part, p.id) FROM unnest('{rows,versions,candidates,repairs,worlds,independent}'::text[]) AS part
        WHERE to_regclass(format('pud_store.%s_%s', part, p.id)) IS NOT NULL
        UNION ALL
        SELECT format('STATISTICS pud_store.%I', s.stxname) FROM pg_statistic_ext s
        WHERE s.stxrelid = format('pud_store.rows_%s', p.id)::regclass
        UNION ALL
        SELECT format('VIEW pud_store.sampled_%s', p.id)
        UNION ALL
        SELECT format('FUNCTION pud_store.source_%s()', p.id)
        UNION ALL
        SELECT 'VIEW ' || v.object FROM pud.published_views v WHERE v.relation = p.relation
    LOOP
        EXECUTE format('ALTER %s OWNER TO %s', object, owner);
    END LOOP;
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.hand_over IS 'Internal. Gives a new publication to the catalog''s owner, so that it does not matter which role made the first run.';

-- +goose Down
-- +goose StatementBegin
DO $$
DECLARE
    created pg_catalog.regnamespace;
BEGIN
    FOR created IN SELECT s.schema FROM pud.created_schemas s JOIN pg_catalog.pg_namespace n ON n.oid = s.schema LOOP
        BEGIN
            EXECUTE pg_catalog.format('DROP SCHEMA %s', created);
        EXCEPTION WHEN dependent_objects_still_exist OR insufficient_privilege THEN
            NULL; -- Users have made it their own.
        END;
    END LOOP;
END $$;
-- +goose StatementEnd
DROP FUNCTION pud.hand_over, pud.result_name, pud.put_view, pud.redefine_view, pud.follow_columns, pud.grants_on, pud.provide_schema;
DROP TABLE pud.created_schemas;
