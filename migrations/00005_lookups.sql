-- +goose Up
CREATE FUNCTION pud.primary_key(relation regclass) RETURNS text[]
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
RETURN (
    SELECT array_agg(a.attname::text COLLATE "default" ORDER BY k.n)
    FROM pg_constraint c, unnest(c.conkey) WITH ORDINALITY k (attnum, n), pg_attribute a
    WHERE c.conrelid = relation AND c.contype = 'p' AND a.attrelid = relation AND a.attnum = k.attnum);

CREATE FUNCTION pud.describe(relation regclass) RETURNS json
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp
RETURN coalesce(
    (SELECT json_build_object('OID', c.oid::bigint, 'Schema', n.nspname, 'Table', c.relname)
     FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE c.oid = relation AND NOT pud.is_dropped(relation)),
    json_build_object('OID', relation::oid::bigint,
                      'Table', (SELECT l.table_name FROM pud.layouts l WHERE l.relation = describe.relation)));

CREATE FUNCTION pud.describe(relations regclass[]) RETURNS json[]
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp
RETURN ARRAY(SELECT pud.describe(r.relation) FROM unnest(relations) WITH ORDINALITY r (relation, n) ORDER BY r.n);

CREATE FUNCTION pud.path_setting(schemas name[]) RETURNS text
LANGUAGE sql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp
RETURN (SELECT string_agg(quote_ident(s), ', ') FROM unnest('{pg_catalog}'::name[] || schemas || '{pg_temp}'::name[]) s);
COMMENT ON FUNCTION pud.path_setting IS 'Internal. A value for search_path that has these schemas after the built-in names.';

CREATE FUNCTION pud.describe(e pud.expression) RETURNS json
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp
RETURN json_build_object(
    'Written', (e).written,
    'Body', (e).body,
    'Variables', (e).variables,
    'Inputs', ARRAY(
        SELECT json_build_object('Row', i.variable - 1, 'Name', i.name, 'Column', i.column_name)
        FROM unnest((e).input_rows, (e).input_names, (pud.renamed(e)).input_columns)
             WITH ORDINALITY i (variable, name, column_name, n)
        ORDER BY i.n),
    'SearchPath', CASE WHEN (e).calls_user_code THEN pud.path_setting((e).search_path) END);

-- +goose StatementBegin
CREATE FUNCTION pud.relations_named(written text) RETURNS regclass[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts name[];
BEGIN
    BEGIN
        parts := parse_ident(written);
    EXCEPTION WHEN invalid_parameter_value THEN
        parts := ARRAY[written];
    END;
    -- The name as SQL reads it comes first, then the name letter for letter, as
    -- a shell leaves it. Among equals, tables come before published views.
    RETURN ARRAY(
        SELECT m.relation FROM (
            SELECT o.relation,
                   rank() OVER (ORDER BY parts IN (ARRAY[c.relname], ARRAY[n.nspname, c.relname]) DESC,
                                         c.oid = o.relation DESC,
                                         n.nspname = 'public' DESC) AS place
            FROM (SELECT relation AS object, relation FROM pud.relations
                  UNION ALL SELECT object, relation FROM pud.published) o
            JOIN pg_class c ON c.oid = o.object
            JOIN pg_namespace n ON n.oid = c.relnamespace
            WHERE (parts IN (ARRAY[c.relname], ARRAY[n.nspname, c.relname]) OR written IN (c.relname::text, n.nspname || '.' || c.relname))
              AND pud.source_of(o.object) = o.relation AND NOT pud.is_dropped(o.object)) m
        WHERE m.place = 1);
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.relations_named IS 'Internal. The registered tables that a name on the command line can mean.';

-- +goose Down
DROP FUNCTION pud.relations_named, pud.describe(pud.expression), pud.path_setting, pud.describe(regclass[]),
    pud.describe(regclass), pud.primary_key;
