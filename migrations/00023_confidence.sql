-- Each run publishes sampled worlds, as the view pud_store.sampled_ID: a table's
-- rows and their versions, each with a bit for every world that it is in, or
-- NULL if it is in all. The view checks its reader's rights, as clean.T does.

-- +goose Up
GRANT USAGE ON SCHEMA pud_store TO PUBLIC;

CREATE FUNCTION pud.world_count() RETURNS integer LANGUAGE sql IMMUTABLE RETURN 1088;
COMMENT ON FUNCTION pud.world_count IS 'The number of worlds that a run publishes: enough for a 95% half-width below 0.03.';

-- +goose StatementBegin
-- The 95% half-width of the share of the worlds whose bits are set: the longer
-- arm of Wilson's interval. Worlds from a Markov chain count for less if their
-- batches differ by more than chance explains.
CREATE FUNCTION pud.sampling_error(worlds bit, chained boolean) RETURNS float8
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    z CONSTANT float8 := 1.959964;
    batches CONSTANT integer := 17;
    -- The 99.9% point of chi-squared with 16 degrees of freedom, over 16.
    chance CONSTANT float8 := 2.45;
    n float8 := length(worlds);
    size integer := length(worlds) / batches;
    p float8 := bit_count(worlds) / n;
    inflation float8;
BEGIN
    IF chained AND p > 0 AND p < 1 THEN
        SELECT var_samp(bit_count(substring(worlds, b * size + 1, size))) / (size * p * (1 - p))
        INTO inflation FROM generate_series(0, batches - 1) b;
        n := n / CASE WHEN inflation > chance THEN inflation ELSE 1 END;
    END IF;
    RETURN (z * sqrt(p * (1 - p) / n + z * z / (4 * n * n)) + abs(0.5 - p) * z * z / n) / (1 + z * z / n);
END $$;

-- The published worlds of a table.
CREATE FUNCTION pud.published_worlds(relation regclass, OUT id bigint, OUT chained boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    SELECT p.id, r.probabilities_exact IS NOT TRUE INTO id, chained
    FROM pud.publications p LEFT JOIN pud.runs r ON r.id = p.run_id WHERE p.relation = published_worlds.relation;
    IF NOT FOUND THEN
        PERFORM pud.refuse('object_not_in_prerequisite_state', format('%s has not been cleaned yet', relation),
            'Run pud-fdw clean first, or ask with pud-fdw query.');
    END IF;
    PERFORM pud.check_reader(id);
END $$;

-- A SELECT of each answer with the worlds that give it, or NULL for all.
CREATE FUNCTION pud.worlds_statement(a pud.analysis) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    every CONSTANT text := format('(~ CAST(B''0'' AS bit(%s)))', pud.world_count());
    sources text[];
    fillings text[];
    hole record;
    worlds text := every;
    prelude text := '';
    rows text;
BEGIN
    FOR hole IN
        SELECT h.n, (pud.published_worlds(h.relation)).id,
               string_agg(format(', %I AS pud_column_%s', c.name, c.n), '' ORDER BY c.n) FILTER (WHERE (a.used -> (h.n::integer - 1)) ? c.name) AS used,
               string_agg(CASE WHEN (a.used -> (h.n::integer - 1)) ? c.name THEN format('pud_rows_%s.pud_column_%s AS %I', h.n, c.n, c.name)
                               ELSE format('(SELECT NULL::%s WHERE false) AS %I', c.type, c.name) END, ', ' ORDER BY c.n) AS columns
        FROM unnest(a.holes) WITH ORDINALITY h (relation, n), pud.query_columns(h.relation) c
        GROUP BY h.n, h.relation ORDER BY h.n
    LOOP
        rows := format('SELECT pud_worlds%s FROM pud_store.sampled_%s', hole.used, hole.id);
        IF a.flat IS NULL THEN
            sources := sources || format('pud_rows_%s AS MATERIALIZED (%s AS pud_scan_%1$s%3$s)', hole.n, rows, ' WHERE ' || a.filters[hole.n]);
            fillings := fillings || format(
                'SELECT %s FROM pud_rows_%s WHERE pud_worlds IS NULL OR pg_catalog.get_bit(pud_worlds, pud_world) = 1', hole.columns, hole.n);
        ELSE
            sources := sources || format('(%s) AS pud_rows_%s', rows, hole.n);
            fillings := fillings || ('SELECT ' || hole.columns);
            worlds := worlds || format(' & coalesce(pud_rows_%s.pud_worlds, %s)', hole.n, every);
        END IF;
    END LOOP;
    IF a.flat IS NULL THEN
        prelude := 'WITH ' || array_to_string(sources, ', ');
        sources := ARRAY[format('pg_catalog.generate_series(0, %s) AS pud_world', pud.world_count() - 1)];
        worlds := format('CAST(B''1'' AS bit(%s)) >> pud_world', pud.world_count());
    END IF;
    RETURN format('%s SELECT (SELECT pg_catalog.to_jsonb(pud_row.*) FROM (SELECT %s) AS pud_row), pg_catalog.bit_or(%s) '
                  'FROM %s LATERAL (SELECT %s FROM (%s) AS pud_result %s) AS pud_answer %9$s GROUP BY %8$s HAVING pg_catalog.count(*) > 0',
        prelude, (SELECT string_agg(format('CAST(pud_answer.pud_%s AS %s) AS %I', n, a.types[n], a.names[n]), ', ' ORDER BY n)
                  FROM generate_subscripts(a.names, 1) n),
        worlds, array_to_string(sources, ', ') || ',', array_to_string(a.keys, ', '),
        pud.fill(coalesce(a.flat, a.body), coalesce(fillings, '{}')), pud.column_aliases(cardinality(a.names)),
        coalesce((SELECT string_agg('pud_answer.pud_' || n, ', ') FROM generate_subscripts(a.names, 1) n), '()'),
        pud.column_aliases(cardinality(a.names)));
END $$;

CREATE FUNCTION pud.confidence(query text, search_path name[] DEFAULT current_schemas(false))
RETURNS TABLE (answer jsonb, confidence float8, error float8)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    a pud.analysis;
    chained boolean;
BEGIN
    -- The block's subtransaction is read-only, and the caller's stays as it is.
    BEGIN
        PERFORM set_config('transaction_read_only', 'on', true);
        a := pud.analyze_query('the query', query, search_path);
        chained := (SELECT bool_or((pud.published_worlds(h)).chained) FROM unnest(a.holes) h);
        RETURN QUERY
        SELECT e.answer, bit_count(e.worlds) / length(e.worlds)::float8,
               CASE WHEN a.holes = '{}' THEN 0 ELSE pud.sampling_error(e.worlds, chained) END
        FROM pud.evaluate(pud.worlds_statement(a), search_path, '{}') AS e (answer jsonb, worlds "bit")
        WHERE bit_count(e.worlds) > 0
        ORDER BY 2 DESC, 1;
    EXCEPTION WHEN read_only_sql_transaction THEN
        PERFORM pud.refuse(SQLSTATE, 'the query is not a read-only SELECT: ' || SQLERRM, 'One of its functions writes.');
    END;
END $$;

-- Takes answers as an array of objects, each with pud_confidence and pud_error.
CREATE FUNCTION pud.summarize(answers jsonb, column_name text)
RETURNS TABLE (answer jsonb, confidence float8, expectation float8, low float8, high float8)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    tail CONSTANT float8 := 0.025;
    rounding CONSTANT float8 := 1e-9;
    excess boolean;
BEGIN
    IF EXISTS (SELECT FROM jsonb_array_elements(answers) a WHERE coalesce(jsonb_typeof(a -> column_name), 'missing') NOT IN ('number', 'null')) THEN
        PERFORM pud.refuse('datatype_mismatch', format('the query has no column "%s" of finite numbers', column_name),
            'Name the column of an aggregate, such as count.');
    END IF;
    FOR answer, confidence, expectation, low, high, excess IN
        SELECT rest, least(sum(p), 1), sum(p * value) / sum(p), min(value) FILTER (WHERE below >= tail - rounding),
               min(value) FILTER (WHERE below >= 1 - tail - rounding), sum(p) > 1 + rounding + sum(e)
        FROM (SELECT *, sum(p) OVER (PARTITION BY rest ORDER BY value) / sum(p) OVER (PARTITION BY rest) AS below
              FROM (SELECT a - ARRAY[column_name, 'pud_confidence', 'pud_error'] AS rest, (a ->> column_name)::float8 AS value,
                           (a ->> 'pud_confidence')::float8 AS p, (a ->> 'pud_error')::float8 AS e
                    FROM jsonb_array_elements(answers) a) parts
              WHERE value IS NOT NULL) ranked
        GROUP BY rest ORDER BY rest
    LOOP
        IF excess THEN
            PERFORM pud.refuse('cardinality_violation', format('"%s" can have several values at once for %s', column_name, answer),
                'An expectation needs one row for each value of the other columns, as GROUP BY gives.');
        END IF;
        RETURN NEXT;
    END LOOP;
END $$;

CREATE FUNCTION pud.expectation(query text, column_name text, search_path name[] DEFAULT current_schemas(false))
RETURNS TABLE (answer jsonb, confidence float8, expectation float8, low float8, high float8)
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    -- All the answers come from the same worlds, so their shares add up with no error.
    SELECT * FROM pud.summarize((
        SELECT jsonb_agg(c.answer || jsonb_build_object('pud_confidence', c.confidence, 'pud_error', 0))
        FROM pud.confidence(query, search_path) c), column_name)
$$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.confidence IS 'The answers of a query over dirty tables, with their confidences in the worlds of the last run.';
COMMENT ON FUNCTION pud.expectation IS 'The expectation and 95% interval of one column of a query, for each value of its other columns.';
GRANT EXECUTE ON FUNCTION pud.world_count, pud.sampling_error, pud.published_worlds, pud.worlds_statement, pud.confidence,
    pud.summarize, pud.expectation TO PUBLIC;

-- +goose Down
DROP FUNCTION pud.expectation, pud.summarize, pud.confidence, pud.worlds_statement, pud.published_worlds, pud.sampling_error, pud.world_count;
REVOKE USAGE ON SCHEMA pud_store FROM PUBLIC;
