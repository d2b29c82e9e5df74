-- How users' SQL is parsed: it becomes a temporary view, which the server
-- analyses and prints, in a subtransaction that is then undone. None of this is
-- for users.

-- +goose Up
CREATE TYPE pud.parsed AS (
    definition text,
    types oid[],
    type_name text,
    input_rows integer[],
    input_columns text[],
    reads regclass[],
    functions regprocedure[],
    calls_user_code boolean,
    depth integer
);

-- +goose StatementBegin
-- A table's columns as expressions and queries see them: each in its declared type.
CREATE FUNCTION pud.query_columns(relation regclass) RETURNS TABLE (n smallint, name text, type text, collated text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT a.attnum, a.attname::text, coalesce(c.type, format_type(a.atttypid, a.atttypmod)),
           coalesce(CASE WHEN c.type IS NULL THEN ' COLLATE ' || nullif(a.attcollation, 0)::regcollation END, '')
    FROM pg_attribute a
    LEFT JOIN pud.columns c ON c.relation = a.attrelid AND c.column_name = a.attname::text COLLATE "default"
    WHERE a.attrelid = query_columns.relation AND a.attnum > 0 AND NOT a.attisdropped
    ORDER BY a.attnum
$$;

-- Runs statements that hold users' text. Opening a cursor runs nothing, and
-- fails on text with a second statement.
CREATE FUNCTION pud.create_probe(query text, trials text[], search_path name[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    statements text[] := trials || query;
    definition text := 'CREATE TEMPORARY VIEW pud_probe AS ' || query;
    statement text;
    trial refcursor;
BEGIN
    PERFORM set_config('search_path', pud.path_setting(search_path), true);
    FOREACH statement IN ARRAY statements LOOP
        OPEN trial NO SCROLL FOR EXECUTE statement;
        CLOSE trial;
    END LOOP;
    EXECUTE definition;
    PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
END $$;

-- Reads what the view pud_probe does. pg_depend leaves out built-in objects,
-- so those come from the stored parse trees.
CREATE FUNCTION pud.read_probe(stand_ins regclass[]) RETURNS pud.parsed
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp
SET DateStyle = 'ISO' SET IntervalStyle = 'postgres' SET TimeZone = 'UTC' SET extra_float_digits = 1
SET bytea_output = 'hex' SET standard_conforming_strings = on SET quote_all_identifiers = off AS $$
DECLARE
    first_user_oid CONSTANT oid := 16384;
    probe regclass := to_regclass('pg_temp.pud_probe');
    rule pg_rewrite;
    p pud.parsed;
BEGIN
    SELECT * INTO STRICT rule FROM pg_rewrite WHERE ev_class = probe;
    p.definition := pg_get_viewdef(probe);
    SELECT array_agg(atttypid ORDER BY attnum), min(format_type(atttypid, atttypmod))
    INTO p.types, p.type_name FROM pg_attribute WHERE attrelid = probe;

    -- A reference to a whole row has the column number 0, and reads every column.
    SELECT coalesce(array_agg(s.n ORDER BY s.n, a.attnum), '{}'), coalesce(array_agg(a.attname::text ORDER BY s.n, a.attnum), '{}')
    INTO p.input_rows, p.input_columns
    FROM unnest(stand_ins) WITH ORDINALITY s (view, n) JOIN pg_attribute a ON a.attrelid = s.view
    WHERE rule.ev_action::text LIKE '%:varattno 0 %'
       OR EXISTS (SELECT FROM pg_depend d
                  WHERE d.classid = 'pg_rewrite'::regclass AND d.objid = rule.oid
                    AND d.refclassid = 'pg_class'::regclass AND d.refobjid = s.view AND d.refobjsubid = a.attnum);

    p.reads := ARRAY(
        WITH RECURSIVE reached (relation) AS (
            SELECT probe::oid
            UNION
            SELECT m[1]::oid
            FROM reached r JOIN pg_class c ON c.oid = r.relation AND c.relkind = 'v'
            JOIN pg_rewrite w ON w.ev_class = c.oid AND w.ev_type = '1',
            regexp_matches(w.ev_action::text, ' :relid (\d+)', 'g') m
            WHERE pud.source_of(c.oid) = c.oid)
        SELECT relation FROM reached WHERE relation <> ALL (stand_ins || probe) AND relation <> 0 ORDER BY relation);
    p.functions := ARRAY(
        SELECT DISTINCT m[1]::oid
        FROM pg_rewrite w JOIN pg_class c ON c.oid = w.ev_class AND c.relkind = 'v' AND pud.source_of(c.oid) = c.oid,
             regexp_matches(w.ev_action::text, ' :(?:funcid|opfuncid|aggfnoid|winfnoid) (\d+)', 'g') m
        WHERE w.ev_class = ANY (p.reads || probe));
    p.calls_user_code := first_user_oid <= ANY (p.functions::oid[]);
    p.depth := (
        SELECT max(level) FROM (
            SELECT sum(CASE m[1] WHEN '{' THEN 1 ELSE -1 END) OVER (ORDER BY n) AS level
            FROM regexp_matches(rule.ev_action::text, '[{}]', 'g') WITH ORDINALITY b (m, n)) levels);
    RETURN p;
END $$;

-- Parses a query in which pg_temp.pud_row_1, pud_row_2, ... stand for rows of
-- the relations. The trials are further queries that have to parse.
CREATE FUNCTION pud.parse(what text, query text, trials text[], relations regclass[], search_path name[]) RETURNS pud.parsed
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- Far above real rules, and low enough that no run can overflow the server's stack.
    max_bytes CONSTANT integer := 100000;
    max_depth CONSTANT integer := 500;
    stand_ins regclass[] := '{}';
    p pud.parsed;
    volatile text;
    hint text;
BEGIN
    IF octet_length(query) > max_bytes THEN
        PERFORM pud.refuse('program_limit_exceeded', format('%s is longer than the limit of %s bytes', what, max_bytes),
            'Put long lists of values in a table, and use a subquery.');
    END IF;
    BEGIN
        FOR i IN 1 .. cardinality(relations) LOOP
            EXECUTE format('CREATE TEMPORARY VIEW pud_row_%s AS %s', i, (
                SELECT 'SELECT ' || string_agg(format('NULL::%s%s AS %I', c.type, c.collated, c.name), ', ' ORDER BY c.n)
                FROM pud.query_columns(relations[i]) c));
            stand_ins := stand_ins || to_regclass('pg_temp.pud_row_' || i);
        END LOOP;
        PERFORM pud.create_probe(query, trials, search_path);
        p := pud.read_probe(stand_ins);
        RAISE SQLSTATE 'PUD00';
    EXCEPTION
        WHEN SQLSTATE 'PUD00' THEN
            NULL;
        WHEN invalid_cursor_definition THEN
            PERFORM pud.refuse('syntax_error', format('%s is not valid: it is not one expression or SELECT', what), 'Leave out other statements.');
        WHEN OTHERS THEN
            GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
            PERFORM pud.refuse(SQLSTATE, format('%s is not valid: %s', what, SQLERRM),
                coalesce(nullif(hint, ''), 'Check that it is complete SQL, and that its names exist.'));
    END;
    IF p.depth > max_depth THEN
        PERFORM pud.refuse('statement_too_complex', format('%s is nested deeper than the limit of %s levels', what, max_depth), 'Split it up.');
    END IF;
    volatile := (SELECT string_agg(f.oid::regprocedure::text, ', ') FROM pg_proc f WHERE f.oid = ANY (p.functions) AND f.provolatile = 'v');
    IF volatile IS NOT NULL THEN
        PERFORM pud.refuse('invalid_object_definition', format('%s calls the volatile function %s', what, volatile),
            'The same rows must give the same result. Declare your own functions IMMUTABLE or STABLE.');
    END IF;
    RETURN p;
END $$;

-- Whether two relations have rows in common, as a table has with its partitions.
CREATE FUNCTION pud.share_rows(a regclass, b regclass) RETURNS boolean
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT a = b OR a IN (SELECT pg_partition_ancestors(b)) OR b IN (SELECT pg_partition_ancestors(a))
$$;

-- Checks an expression over rows of the relations, and returns it for storing.
-- With no variables, its one row goes by the table's name.
CREATE FUNCTION pud.compile(role text, written text, relations regclass[], variables text[], result text, search_path name[])
RETURNS pud.expression
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    shown_characters CONSTANT integer := 200;
    what text := format('%s "%s" on %s', role, left(written, shown_characters), relations[1]);
    numbers CONSTANT regtype[] := '{smallint,integer,bigint,numeric,real,double precision}';
    rows text;
    p pud.parsed;
    type regtype;
    read regclass;
    body text;
BEGIN
    IF written IS NULL THEN
        RETURN NULL;
    END IF;
    variables := coalesce(variables, ARRAY(SELECT relname::text FROM pg_class WHERE oid = relations[1]));
    rows := (SELECT string_agg(format('pg_temp.pud_row_%s AS %I', n, name), ', ') FROM unnest(variables) WITH ORDINALITY v (name, n));
    -- Only a single expression parses both between parentheses and within CASE.
    -- WHERE rules out aggregates and functions that return sets.
    p := pud.parse(what, format(E'SELECT (%s\n) AS pud_result FROM %s', written, rows),
        ARRAY[format(E'SELECT FROM %s WHERE CASE WHEN false THEN %s\nEND IS NULL', rows, written)], relations, search_path);

    type := p.types[1];
    WHILE (SELECT typtype = 'd' FROM pg_type WHERE oid = type) LOOP
        type := (SELECT typbasetype FROM pg_type WHERE oid = type);
    END LOOP;
    IF NOT (type = 'boolean'::regtype AND result <> 'numeric' OR type = ANY (numbers) AND result <> 'boolean') THEN
        PERFORM pud.refuse('datatype_mismatch', format('%s must be %s, and has type %s', what, result, p.type_name),
            CASE result WHEN 'boolean' THEN 'Write a condition, as in a WHERE clause.' ELSE 'Cast it to a number.' END);
    END IF;

    FOREACH read IN ARRAY p.reads LOOP
        IF EXISTS (SELECT FROM pud.relations r WHERE pud.share_rows(r.relation, pud.source_of(read))) THEN
            PERFORM pud.refuse('feature_not_supported', format('%s has a subquery over the registered table %s', what, pud.source_of(read)),
                'Subqueries may only read tables that are taken as clean. Use pud.add_denial or pud.add_reference.');
        ELSIF pud.may_read(read) THEN
            PERFORM pud.usable(read);
        END IF;
    END LOOP;

    -- The definition is " SELECT <body> AS pud_result FROM <stand-ins>;".
    body := left(p.definition, -strpos(reverse(p.definition), reverse(E' AS pud_result\n')) - length(' AS pud_result'));
    body := btrim(substr(body, length(' SELECT') + 1), E' \n');
    RETURN (written, body, relations, variables, p.input_rows, p.input_columns, p.input_columns,
            p.reads, search_path, p.calls_user_code)::pud.expression;
END $$;

-- Parses a stored expression anew if it reads a column whose declared type has changed.
-- One whose text has the old name of a renamed column stays as it is.
CREATE FUNCTION pud.retyped(e pud.expression, role text, result text, relation regclass, column_name text) RETURNS pud.expression
LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF e.input_names = e.input_columns
        AND EXISTS (SELECT FROM unnest(e.input_rows, e.input_columns) i (variable, name)
                    WHERE e.relations[i.variable] = relation AND i.name = column_name)
    THEN
        RETURN pud.compile(role, e.written, e.relations, e.variables, result, e.search_path);
    END IF;
    RETURN e;
END $$;
-- +goose StatementEnd

CREATE FUNCTION pud.same(a pud.expression, b pud.expression) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN (a).body IS NOT DISTINCT FROM (b).body AND (a).input_columns IS NOT DISTINCT FROM (b).input_columns
    OR coalesce((a).written = (b).written, false);

CREATE VIEW pud.expressions AS
SELECT 'keep_odds of ' || relation AS rule, keep_odds AS expression FROM pud.relations WHERE (keep_odds).body IS NOT NULL
UNION ALL SELECT 'constraint "' || name || '"', expression FROM pud.constraints WHERE (expression).body IS NOT NULL
UNION ALL SELECT 'feature "' || name || '"', expression FROM pud.features
UNION ALL SELECT 'a trust on ' || relation, condition FROM pud.trusts;
COMMENT ON VIEW pud.expressions IS 'Internal. Every stored expression, with the rule that it belongs to.';
GRANT SELECT ON pud.expressions TO PUBLIC;

-- +goose Down
DROP VIEW pud.expressions;
DROP FUNCTION pud.same, pud.retyped, pud.compile, pud.share_rows, pud.parse, pud.read_probe, pud.create_probe, pud.query_columns;
DROP TYPE pud.parsed;
