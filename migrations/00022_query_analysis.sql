-- What a template does is read from its plans, with stand-ins in its holes.
-- Nothing of the query is executed.

-- +goose Up
CREATE TYPE pud.analysis AS (
    body text,
    -- The body without its last DISTINCT and ORDER BY, if that makes each row of
    -- its result from one row of each hole, whatever the other rows are. Else NULL.
    flat text,
    holes regclass[],
    -- For each hole, a condition on pud_scan_N without which a row has no effect, or NULL.
    filters text[],
    -- For each hole, an array of the names of the columns that have an effect.
    used jsonb,
    -- The result's columns. A key is what tells two values of one apart: an
    -- expression over pud_1, pud_2, ..., which can be cast to its type.
    names text[],
    types text[],
    keys text[],
    reads regclass[]
);

-- +goose StatementBegin
CREATE FUNCTION pud.fill(body text, subqueries text[]) RETURNS text
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    FOR n IN 1 .. cardinality(subqueries) LOOP
        body := replace(body, pud.hole(n), '(' || subqueries[n] || ')');
    END LOOP;
    RETURN body;
END $$;

-- Fills each hole with a scan named pud_scan_N, of which the planner knows
-- nothing. If marked, each column that the plan needs leaves a mark in the scan's
-- output. OFFSET keeps it there, since EXPLAIN does not print every expression.
CREATE FUNCTION pud.fill_stand_ins(body text, holes regclass[], marked boolean) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
RETURN pud.fill(body, ARRAY(
    SELECT CASE WHEN marked
        THEN format('SELECT %s FROM pg_catalog.generate_series(1, 1000) AS pud_scan_%s (n) OFFSET 0', string_agg(
            format('CAST(pg_catalog.concat(n, ''pud_mark_%s_%s_'') AS %s)%s AS %I', h.n, c.n, c.type, c.collated, c.name), ', ' ORDER BY c.n), h.n)
        ELSE format('SELECT * FROM pg_catalog.json_to_recordset(''[]'') AS pud_scan_%s (%s)', h.n, string_agg(
            format('%I %s%s', c.name, c.type, c.collated), ', ' ORDER BY c.n)) END
    FROM unnest(holes) WITH ORDINALITY h (relation, n), pud.query_columns(h.relation) c
    GROUP BY h.n ORDER BY h.n));

-- The one value of a statement that holds a user's names. A loop opens a cursor,
-- which takes no second statement.
CREATE FUNCTION pud.inspect(statement text, search_path name[]) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET standard_conforming_strings = on
SET enable_mergejoin = off SET max_parallel_workers_per_gather = 0 SET jit = off AS $$
DECLARE
    result text;
BEGIN
    PERFORM set_config('search_path', pud.path_setting(search_path), true);
    FOR result IN EXECUTE statement LOOP
        RETURN result;
    END LOOP;
    RETURN NULL;
END $$;

CREATE FUNCTION pud.plan_of(query text, search_path name[]) RETURNS jsonb
LANGUAGE sql SET search_path = pg_catalog, pg_temp
RETURN pud.inspect('EXPLAIN (VERBOSE, COSTS OFF, FORMAT JSON) ' || query, search_path)::jsonb -> 0 -> 'Plan';

-- Why a query cannot be planned, as its SQLSTATE and message, or NULL.
CREATE FUNCTION pud.plan_error(query text, search_path name[]) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pud.plan_of(query, search_path);
    RETURN NULL;
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE || SQLERRM;
END $$;

-- Grouping by a primary key frees a table's other columns, but not those of what
-- fills its hole. If the query itself is valid, they are added to the grouping.
CREATE FUNCTION pud.complete_grouping(query text, template pud.template, search_path name[]) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    body text := template.body;
    fault text := pud.plan_error(pud.fill_stand_ins(body, template.holes, false), search_path);
    missing text[];
    t pud.tokens;
    place integer;
    trial text;
    remaining text;
BEGIN
    IF fault IS NULL OR fault NOT LIKE '42803%' OR pud.plan_error(query, search_path) IS NOT NULL THEN
        RETURN body;
    END IF;
    <<mending>>
    WHILE fault LIKE '42803%' LOOP
        -- The message names the column, though not in these quotes in every language.
        missing := coalesce(regexp_match(fault, '"([^.]+)[.](.+)"'), regexp_match(fault, '(\w+)[.](\w+)'));
        EXIT WHEN missing IS NULL;
        t := pud.tokenize(body);
        FOREACH place IN ARRAY array_positions(t.words, 'group') LOOP
            trial := pud.splice(t.texts, place + 2, place + 1, format('%I.%I,', missing[1], missing[2]));
            remaining := pud.plan_error(pud.fill_stand_ins(trial, template.holes, false), search_path);
            IF remaining IS NULL OR remaining LIKE '42803%' AND remaining <> fault THEN
                body := trial;
                fault := remaining;
                CONTINUE mending;
            END IF;
        END LOOP;
        EXIT;
    END LOOP;
    RETURN body;
END $$;

-- Each node of a plan. It is linear if each of its rows passes on to the result,
-- or not, whatever its other rows are.
CREATE FUNCTION pud.plan_nodes(plan jsonb, holes integer) RETURNS TABLE (node jsonb, linear boolean)
LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE tree (node, linear) AS (
        SELECT plan, true
        UNION ALL
        SELECT child, linear AND child ->> 'Parent Relationship' IN ('Outer', 'Inner', 'Subquery') AND (
            node ->> 'Node Type' IN ('Hash', 'Materialize', 'Memoize', 'Result') OR node ->> 'Join Type' = 'Inner'
            -- With several holes, these would make the one pass try every pair of rows.
            OR holes = 1 AND (node ->> 'Node Type' IN ('Subquery Scan', 'Sort', 'ProjectSet')
                -- A grouping with no aggregate only removes duplicates.
                OR NOT node ? 'Filter' AND node -> 'Group Key' @> (node -> 'Output')
                OR (node ->> 'Join Type', child ->> 'Parent Relationship')
                    IN (('Left', 'Outer'), ('Semi', 'Outer'), ('Anti', 'Outer'), ('Right', 'Inner')))) IS TRUE
        FROM tree, jsonb_array_elements(node -> 'Plans') child)
    SELECT node - 'Plans', linear FROM tree
$$;

-- Sets flat and filters.
CREATE FUNCTION pud.analyze_scans(INOUT a pud.analysis, search_path name[])
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    t pud.tokens := pud.tokenize(a.body);
    outermost text[] := ARRAY(SELECT CASE depth WHEN 0 THEN word END FROM unnest(t.words, t.depths) u (word, depth));
    place integer := array_position(outermost, 'select') + 1;
    holes integer := cardinality(a.holes);
    plan jsonb;
    scan record;
    linear boolean := holes = 1 OR NOT 'with' = ANY (t.words);
BEGIN
    -- Neither changes the set of answers, unless other rows are weighed against it.
    IF NOT outermost && '{limit,offset,fetch,union,intersect,except}' THEN
        IF outermost[place] = 'distinct' AND outermost[place + 1] IS DISTINCT FROM 'on' THEN
            t.texts[place] := ' ';
        END IF;
        IF outermost[place + 1] IS DISTINCT FROM 'on' THEN
            t.texts := t.texts[:coalesce(array_position(outermost, 'order') - 1, cardinality(outermost))];
        END IF;
    END IF;
    a.flat := array_to_string(t.texts, '');
    plan := pud.plan_of(pud.fill_stand_ins(a.flat, a.holes, false), search_path);
    FOR scan IN
        SELECT h.n, h.relation, count(p.node) = 1 AS once, bool_and(p.linear) AS linear, min(p.node ->> 'Filter') AS filter
        FROM unnest(a.holes) WITH ORDINALITY h (relation, n)
        LEFT JOIN pud.plan_nodes(plan, holes) p ON p.node ->> 'Alias' ~ format('^pud_scan_%s(_|$)', h.n)
        GROUP BY h.n, h.relation ORDER BY h.n
    LOOP
        linear := linear AND scan.once AND scan.linear;
        -- A filter is of use only if it stands by itself.
        a.filters[scan.n] := CASE WHEN scan.once AND scan.filter IS NOT NULL AND pud.plan_error(pud.fill_stand_ins(
            format('SELECT FROM %s AS pud_scan_%s WHERE %s', pud.hole(1), scan.n, scan.filter), ARRAY[scan.relation], false), search_path) IS NULL
            THEN scan.filter END;
    END LOOP;
    IF NOT linear THEN
        a.flat := NULL;
    END IF;
END $$;

-- The names by which generated SQL knows the columns of a result.
CREATE FUNCTION pud.column_aliases(columns integer) RETURNS text
LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp
RETURN coalesce((SELECT '(' || string_agg('pud_' || n, ', ' ORDER BY n) || ')' FROM generate_series(1, columns) n), '');

-- Sets names, types and keys. A join on false gives one row of NULLs, and runs nothing.
CREATE FUNCTION pud.analyze_result(INOUT a pud.analysis, search_path name[])
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    nothing text := format('(SELECT) AS pud_one LEFT JOIN (%s) AS pud_result', pud.fill_stand_ins(a.body, a.holes, false));
    clash text;
    type pg_type;
    types oid[];
BEGIN
    a.names := ARRAY(SELECT json_object_keys(
        pud.inspect(format('SELECT pg_catalog.to_json(pud_row.*) FROM (SELECT * FROM %s ON false) AS pud_row', nothing), search_path)::json));
    SELECT name INTO clash FROM unnest(a.names || '{pud_confidence,pud_error}'::text[]) name GROUP BY name HAVING count(*) > 1 ORDER BY name;
    IF FOUND THEN
        PERFORM pud.refuse('duplicate_column', format('an answer would have the column "%s" twice', clash), 'Give one of them another name with AS.');
    END IF;
    types := pud.inspect(format('SELECT ARRAY[%s]::pg_catalog.oid[] FROM %s %s ON false',
        (SELECT string_agg(format('pg_catalog.pg_typeof(pud_%s)', n), ', ' ORDER BY n) FROM generate_subscripts(a.names, 1) n),
        nothing, pud.column_aliases(cardinality(a.names))), search_path);
    FOR n IN 1 .. cardinality(types) LOOP
        -- An outer join can make NULL of a domain that forbids it.
        SELECT * INTO type FROM pg_type WHERE oid = types[n];
        WHILE type.typtype = 'd' LOOP
            SELECT * INTO type FROM pg_type WHERE oid = type.typbasetype;
        END LOOP;
        a.types[n] := CASE type.typtype WHEN 'p' THEN 'jsonb' ELSE format_type(type.oid, -1) END;
        a.keys[n] := format(CASE WHEN type.typtype = 'p' THEN 'pg_catalog.to_jsonb(pud_%s)'
            WHEN pud.plan_error('SELECT DISTINCT NULL::' || a.types[n], '{}') IS NULL THEN 'pud_%s'
            ELSE 'CAST(pud_%s AS pg_catalog.text)' END, n);
    END LOOP;
END $$;

-- Refuses volatile functions, and scans of registered tables. It returns the plan's text.
CREATE FUNCTION pud.check_plan(what text, a pud.analysis, search_path name[]) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    plan jsonb := pud.plan_of(format('WITH pud_checked AS NOT MATERIALIZED (%s) SELECT * FROM pud_checked',
        pud.fill_stand_ins(a.body, a.holes, true)), search_path);
    scanned regclass;
BEGIN
    -- Postgres inlines such a WITH query unless it calls a volatile function.
    IF plan @? 'strict $.** ? (@."CTE Name" == "pud_checked")' THEN
        PERFORM pud.refuse('invalid_object_definition', concat_ws(' ', what, 'calls the volatile function', (
                SELECT string_agg(DISTINCT p.proname, ', ') FROM pg_proc p
                WHERE p.provolatile = 'v' AND (p.oid = ANY (pud.functions_in(a.body, search_path))
                    OR p.proname IN (SELECT m[1] FROM regexp_matches(plan::text, '(\w+)[(]', 'g') m)))),
            'The same rows must give the same answers. Declare your own functions IMMUTABLE or STABLE.');
    END IF;
    FOR scanned IN
        SELECT pud.find_relation(ARRAY[node ->> 'Schema', node ->> 'Relation Name'], '{}') FROM pud.plan_nodes(plan, 0) WHERE node ? 'Relation Name'
    LOOP
        IF pud.registered_around(scanned) IS NOT NULL THEN
            PERFORM pud.refuse_hidden(what, pud.registered_around(scanned), 'a parent table, a policy or an unusual spelling');
        END IF;
    END LOOP;
    RETURN plan::text;
END $$;

CREATE FUNCTION pud.analyze_query(what text, query text, search_path name[]) RETURNS pud.analysis
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET standard_conforming_strings = on SET jit = off AS $$
DECLARE
    -- Far above real queries, and quick to refuse.
    max_bytes CONSTANT integer := 100000;
    template pud.template;
    a pud.analysis;
    plan text;
    hint text;
BEGIN
    PERFORM pud.require('query', query), pud.require('search_path', search_path);
    IF octet_length(query) > max_bytes THEN
        PERFORM pud.refuse('program_limit_exceeded', format('%s is longer than the limit of %s bytes', what, max_bytes),
            'Put long lists of values in a table, and use a subquery.');
    ELSIF strpos(query, '"pud table ') > 0 THEN
        PERFORM pud.refuse('reserved_name', format('%s has a name that starts with "pud table "', what), 'Choose another.');
    END IF;
    template := pud.make_template(what, query, search_path, '{}', ROW(NULL, '{}', '{}'));
    a.holes := template.holes;
    a.reads := ARRAY(SELECT DISTINCT unnest(a.holes || pud.check_reach(what, template, search_path)) ORDER BY 1);
    BEGIN
        a.body := pud.complete_grouping(query, template, search_path);
        plan := pud.check_plan(what, a, search_path);
        a := pud.analyze_scans(pud.analyze_result(a, search_path), search_path);
    EXCEPTION WHEN OTHERS THEN
        GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
        PERFORM pud.refuse(SQLSTATE, CASE WHEN starts_with(SQLERRM, what) THEN SQLERRM ELSE format('%s is not valid: %s', what, SQLERRM) END,
            coalesce(nullif(hint, ''), 'Check its names and types, and your rights.'));
    END;
    a.used := to_jsonb(ARRAY(
        SELECT to_jsonb(ARRAY(SELECT c.name FROM pud.query_columns(h.relation) c WHERE strpos(plan, format('pud_mark_%s_%s_', h.n, c.n)) > 0))
        FROM unnest(a.holes) WITH ORDINALITY h (relation, n) ORDER BY h.n));
    RETURN a;
END $$;

-- Runs a filled template, read-only and in the caller's snapshot. $1 is the arguments.
-- With the default work_mem, grouping the answers of a large table spills to disk.
CREATE FUNCTION pud.evaluate(statement text, search_path name[], arguments text[]) RETURNS SETOF record
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET standard_conforming_strings = on SET jit = off SET work_mem = '64MB' AS $$
BEGIN
    PERFORM set_config('search_path', pud.path_setting(search_path), true);
    RETURN QUERY EXECUTE statement USING arguments;
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.analyze_query IS 'Internal. Checks a query, and says how to answer it over worlds.';
COMMENT ON FUNCTION pud.evaluate IS 'Internal. Runs a SELECT under a search path, with the caller''s rights.';
GRANT EXECUTE ON FUNCTION pud.fill, pud.fill_stand_ins, pud.inspect, pud.plan_of, pud.plan_error, pud.complete_grouping,
    pud.plan_nodes, pud.analyze_scans, pud.column_aliases, pud.analyze_result, pud.check_plan, pud.analyze_query, pud.evaluate TO PUBLIC;

-- +goose Down
DROP FUNCTION pud.evaluate, pud.analyze_query, pud.check_plan, pud.analyze_result, pud.column_aliases, pud.analyze_scans, pud.plan_nodes,
    pud.complete_grouping, pud.plan_error, pud.plan_of, pud.inspect, pud.fill_stand_ins, pud.fill;
DROP TYPE pud.analysis;
