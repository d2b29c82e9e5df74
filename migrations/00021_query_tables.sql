-- A query becomes a template: each use of a registered table is a hole, written
-- "pud table 1", "pud table 2", ..., and each view that leads to one is replaced
-- by its definition. A use that cannot become a hole is refused.

-- +goose Up
CREATE TYPE pud.template AS (
    body text,
    -- The table of each hole.
    holes regclass[],
    -- The other relations that it names.
    others regclass[]
);

CREATE FUNCTION pud.hole(n bigint) RETURNS text LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp
RETURN format('"pud table %s"', n);

-- +goose StatementBegin
-- The relation that the last parts of a name stand for.
CREATE FUNCTION pud.find_relation(parts text[], search_path name[]) RETURNS regclass
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT c.oid
    FROM unnest(CASE cardinality(parts) WHEN 1 THEN 'pg_catalog'::name || search_path ELSE ARRAY[parts[cardinality(parts) - 1]::name] END)
        WITH ORDINALITY s (name, place)
    JOIN pg_namespace n ON n.nspname = s.name
    JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = parts[cardinality(parts)]::name
    ORDER BY s.place LIMIT 1
$$;

-- The registered table of which a relation is, or holds, a part.
CREATE FUNCTION pud.registered_around(relation regclass) RETURNS regclass
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE line (member) AS (
        SELECT pud.source_of(relation)::oid
        UNION
        SELECT i.inhparent FROM line JOIN pg_inherits i ON i.inhrelid = line.member)
    SELECT r.relation FROM line JOIN pud.relations r ON r.relation = line.member LIMIT 1
$$;

-- Whether a view reads a registered table, itself or through other views.
CREATE FUNCTION pud.leads_to_registered(view regclass) RETURNS boolean
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE reached (relation) AS (
        SELECT view::oid
        UNION
        SELECT pud.source_of(d.refobjid)::oid
        FROM reached JOIN pg_class c ON c.oid = reached.relation AND c.relkind = 'v'
        JOIN pg_rewrite w ON w.ev_class = c.oid AND w.ev_type = '1'
        JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = w.oid AND d.refclassid = 'pg_class'::regclass)
    SELECT EXISTS (SELECT FROM reached JOIN pud.relations r ON r.relation = reached.relation)
$$;

CREATE FUNCTION pud.refuse_hidden(what text, registered regclass, way text) RETURNS void
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
RETURN pud.refuse('feature_not_supported', format('%s reaches the registered table %s through %s, which cannot be rewritten', what, registered, way),
    'The answer would come from dirty data. Name the table itself, or a plain view of it.');

-- What stands in a template for one use of a relation: body is NULL if it stays.
CREATE FUNCTION pud.replace_relation(what text, relation regclass, search_path name[], views regclass[], INOUT result pud.template)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM pud.relations r WHERE r.relation = replace_relation.relation) THEN
        IF NOT pud.may_read(relation) THEN
            PERFORM pud.refuse('insufficient_privilege', format('permission denied for %s', relation),
                'An answer can draw on any row, so it needs SELECT on the whole table, with no row-level security in force.');
        END IF;
        result.holes := result.holes || relation;
        result.body := pud.hole(cardinality(result.holes));
        RETURN;
    END IF;
    result.others := result.others || relation;
    result.body := NULL;
    IF pud.leads_to_registered(relation) THEN
        IF NOT pud.may_read(relation) THEN
            PERFORM pud.refuse('insufficient_privilege', format('permission denied for view %s', relation), 'It needs SELECT on the whole view.');
        ELSIF relation = ANY (views) THEN
            PERFORM pud.refuse('invalid_object_definition', format('the view %s reads itself', relation), 'Mend its definition.');
        END IF;
        result := pud.make_template(what, pg_get_viewdef(relation), search_path, views || relation, result);
        result.body := '(' || result.body || ')';
    END IF;
END $$;

-- Adds the holes of a query to those of result. Views lists those that it is within.
CREATE FUNCTION pud.make_template(what text, query text, search_path name[], views regclass[], INOUT result pud.template)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- The planner's work grows steeply with the number of tables.
    max_holes CONSTANT integer := 200;
    t pud.tokens := pud.select_tokens(what, query);
    written text[];
    place integer;
    first integer;
    last integer;
    parts text[];
    relation regclass;
BEGIN
    FOREACH first IN ARRAY array_positions(t.words, 'table') LOOP
        t.texts[first] := ' SELECT * FROM ';
    END LOOP;
    written := t.texts;
    FOR place IN
        SELECT n FROM unnest(t.names) WITH ORDINALITY u (name, n) WHERE name IS NOT NULL AND t.words[n - 1] IS DISTINCT FROM '.' ORDER BY n
    LOOP
        first := place - (t.words[place - 1] IS NOT DISTINCT FROM 'only')::integer;
        last := place;
        parts := ARRAY[t.names[place]];
        WHILE t.words[last + 1] = '.' AND (t.names[last + 2] IS NOT NULL OR t.words[last + 2] = '*') LOOP
            last := last + 2;
            parts := parts || t.names[last];
        END LOOP;
        relation := pud.source_of(pud.find_relation(parts, search_path));
        -- The grammar takes ONLY (name) where a table is read, and nowhere else.
        IF relation IS NULL OR pud.syntax_error(pud.splice(t.texts, first, last, 'ONLY (pud_trial)')) IS NOT NULL THEN
            IF cardinality(parts) = 3 AND pud.leads_to_registered(pud.source_of(pud.find_relation(parts[:2], search_path))) THEN
                written[place:place + 1] := '{" ",""}'; -- A column, written with its table's schema.
            END IF;
            CONTINUE;
        END IF;
        CONTINUE WHEN last = place AND pud.names_cte(t, place);
        result := pud.replace_relation(what, relation, search_path, views, result);
        CONTINUE WHEN result.body IS NULL;
        IF first < place AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = relation) THEN
            PERFORM pud.refuse_hidden(what, relation, 'ONLY');
        ELSIF cardinality(result.holes) > max_holes THEN
            PERFORM pud.refuse('statement_too_complex', format('%s uses registered tables more than %s times', what, max_holes), 'Split it up.');
        END IF;
        written[first:last] := array_fill(''::text, ARRAY[last - first + 1]);
        written[last] := ' ' || result.body || ' ';
        IF pud.syntax_error(pud.splice(t.texts, first, last, 'pud_trial AS pud_alias')) IS NULL THEN
            written[last] := written[last] || format('AS %I ', t.names[last]);
        END IF;
    END LOOP;
    result.body := array_to_string(written, '');
END $$;

-- Every relation and function that some relations and functions lead to, with
-- the one that it was reached from. A function's body is only text to the
-- server, so each name in a body that reads anything counts.
CREATE FUNCTION pud.reached_from(relations regclass[], functions oid[]) RETURNS TABLE (class regclass, object oid, origin text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
    WITH RECURSIVE reached (class, object, origin) AS (
        SELECT 'pg_class'::regclass, r::oid, r::text FROM unnest(relations) r
        UNION
        SELECT 'pg_proc'::regclass, f, 'the function ' || f::regprocedure FROM unnest(functions) f
        UNION
        SELECT next.class, next.object, reached.origin
        FROM reached, LATERAL (
            SELECT d.refclassid::regclass, d.refobjid
            FROM pg_rewrite w JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = w.oid
            WHERE reached.class = 'pg_class'::regclass AND w.ev_class = reached.object AND w.ev_type = '1'
            UNION ALL
            SELECT d.refclassid, d.refobjid FROM pg_depend d
            WHERE reached.class <> 'pg_class'::regclass AND d.classid = reached.class AND d.objid = reached.object
            UNION ALL
            SELECT named.class, named.oid
            FROM pg_proc p, regexp_matches(p.prosrc, '"((?:[^"]|"")+)"|([[:alnum:]_$]+)', 'g') m,
                 LATERAL (SELECT coalesce(replace(m[1], '""', '"'), lower(m[2]))::name) word (name),
                 LATERAL (SELECT 'pg_class'::regclass, c.oid FROM pg_class c
                          WHERE c.relname = word.name AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND p.prosrc ~* '\m(from|table)\M'
                          UNION ALL
                          SELECT 'pg_proc'::regclass, f.oid FROM pg_proc f WHERE f.proname = word.name) named (class, oid)
            WHERE reached.class = 'pg_proc'::regclass AND p.oid = reached.object
              AND p.pronamespace NOT IN ('pg_catalog'::regnamespace, 'pud'::regnamespace)) next (class, object)
        WHERE next.class IN ('pg_class'::regclass, 'pg_proc'::regclass, 'pg_operator'::regclass))
    SELECT * FROM reached
$$;

-- The functions that a text may call: by name, as an operator or as a cast.
CREATE FUNCTION pud.functions_in(body text, search_path name[]) RETURNS oid[]
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH t AS MATERIALIZED (SELECT * FROM pud.tokenize(body)),
    token AS (SELECT u.name::name, t.words[n - 1] AS before, t.words[n + 1] AS after FROM t, unnest(t.names) WITH ORDINALITY u (name, n)),
    schema AS (SELECT oid FROM pg_namespace WHERE nspname = ANY ('pg_catalog'::name || search_path) OR nspname IN (SELECT name FROM token))
    SELECT ARRAY(
        SELECT p.oid FROM token JOIN pg_proc p ON p.proname = token.name
        WHERE p.pronamespace IN (TABLE schema)
          AND (after = '(' OR before = '.' AND (SELECT typtype IN ('c', 'p') FROM pg_type WHERE oid = p.proargtypes[0]))
        UNION
        SELECT o.oprcode FROM pg_operator o
        WHERE o.oprnamespace <> 'pg_catalog'::regnamespace AND o.oprnamespace IN (TABLE schema) AND strpos(body, o.oprname) > 0
        UNION
        SELECT c.castfunc FROM pg_cast c JOIN pg_proc p ON p.oid = c.castfunc JOIN pg_type y ON y.oid = c.casttarget
        WHERE p.pronamespace <> 'pg_catalog'::regnamespace AND y.typname IN (SELECT name FROM token))
$$;

-- Refuses a template that can reach a registered table other than by its holes.
-- It returns the relations that the template reads besides.
CREATE FUNCTION pud.check_reach(what text, template pud.template, search_path name[]) RETURNS regclass[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    reads regclass[] := template.others;
    step record;
BEGIN
    FOR step IN
        SELECT * FROM pud.reached_from(
            ARRAY(SELECT c.oid::regclass FROM pg_class c WHERE c.oid = ANY (template.others) AND NOT (c.relkind = 'v' AND pud.leads_to_registered(c.oid))),
            pud.functions_in(template.body, search_path))
        ORDER BY origin, object
    LOOP
        IF step.class = 'pg_class'::regclass THEN
            IF pud.registered_around(step.object) IS NOT NULL THEN
                PERFORM pud.refuse_hidden(what, pud.registered_around(step.object), step.origin);
            END IF;
            reads := reads || step.object::regclass;
        ELSIF step.class = 'pg_proc'::regclass AND EXISTS (
            SELECT FROM pg_proc p WHERE p.oid = step.object AND p.pronamespace <> 'pud'::regnamespace AND p.provolatile <> 'v'
              AND (p.prosrc ~* '\mexecute\M' OR p.prosrc ~ '^((table|schema|database)_to_xml|crosstab|connectby)'))
        THEN
            PERFORM pud.refuse('feature_not_supported', format('%s runs dynamic SQL through %s, which cannot be rewritten', what, step.origin),
                'It might read dirty data. Name the tables in the query itself.');
        END IF;
    END LOOP;
    RETURN reads;
END $$;
-- +goose StatementEnd
GRANT EXECUTE ON FUNCTION pud.hole, pud.find_relation, pud.registered_around, pud.leads_to_registered, pud.refuse_hidden,
    pud.replace_relation, pud.make_template, pud.reached_from, pud.functions_in, pud.check_reach TO PUBLIC;

-- +goose Down
DROP FUNCTION pud.check_reach, pud.functions_in, pud.reached_from, pud.make_template, pud.replace_relation, pud.refuse_hidden,
    pud.leads_to_registered, pud.registered_around, pud.find_relation, pud.hole;
DROP TYPE pud.template;
