-- +goose Up
-- +goose StatementBegin
-- A SELECT of a table's clean rows: pud_cells, a number pud_n, and some columns as pud_1, pud_2, ...
CREATE FUNCTION pud.clean_rows(relation regclass, columns text[]) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    shown regclass := relation;
BEGIN
    IF EXISTS (SELECT FROM pud.relations r WHERE r.relation = clean_rows.relation) THEN
        SELECT v.object INTO shown FROM pud.published_views v WHERE v.relation = clean_rows.relation AND v.kind = 'mli';
        IF NOT FOUND THEN
            PERFORM pud.refuse('object_not_in_prerequisite_state', format('%s has not been cleaned yet', relation), 'Run pud-fdw clean first.');
        END IF;
    END IF;
    RETURN format('SELECT pud_row AS pud_cells, pg_catalog.row_number() OVER () AS pud_n%s FROM %s AS pud_row',
        (SELECT string_agg(format(', pud_row.%I AS pud_%s', c.name, c.n), '' ORDER BY c.n) FROM unnest(columns) WITH ORDINALITY c (name, n)), shown);
END $$;

-- The list pud_1, pud_2, ..., with a prefix before each.
CREATE FUNCTION pud.numbered(prefix text, columns text[]) RETURNS text
LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp
RETURN (SELECT string_agg(format('%spud_%s', prefix, n), ', ' ORDER BY n) FROM generate_series(1, cardinality(columns)) n);

-- The cells that an expression reads from one of its rows, and that row as an
-- item of FROM, given the alias of their numbered columns.
CREATE FUNCTION pud.expression_row(e pud.expression, variable integer, alias text, skipped integer, OUT columns text[], OUT item text)
LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT coalesce(array_agg(column_name ORDER BY n), '{}'),
           format('LATERAL (SELECT %s) AS %I', string_agg(format('%s.pud_%s AS %I', alias, skipped + n, name), ', '), coalesce(e.variables[variable], 'pud_none'))
    FROM (SELECT i.name, i.column_name, row_number() OVER () AS n
          FROM unnest(e.input_rows, e.input_names, e.input_columns) i (of, name, column_name) WHERE i.of = variable) cells
$$;

-- Each of the next three is a SELECT of the rows in violations, with the oid of their table.
CREATE FUNCTION pud.clashing_rows(c pud.constraints) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    compared text[] := array_remove(c.columns || c.dependent, NULL);
    groups text := pud.numbered('', c.columns);
    condition record := pud.expression_row(c.expression, 1, 'pud_t', cardinality(compared));
    -- How many rows of its group, itself included, a row gets along with.
    peers text := CASE c.kind WHEN 'key' THEN '1' ELSE format('pg_catalog.count(*) OVER (PARTITION BY %s)', pud.numbered('', compared)) END;
BEGIN
    RETURN format(
        'SELECT %s::pg_catalog.oid, pg_catalog.to_jsonb(pud_cells) FROM ('
        'SELECT pud_t.*, pg_catalog.count(*) OVER (PARTITION BY %s) > %s AS pud_clash FROM (%s) AS pud_t, %s '
        'WHERE pg_catalog.num_nulls(%2$s) = 0 AND (%6$s)) AS pud_t WHERE pud_clash ORDER BY %2$s',
        c.relations[1]::oid, groups, peers, pud.clean_rows(c.relations[1], compared || condition.columns), condition.item,
        coalesce((c.expression).body, 'true'));
END $$;

CREATE FUNCTION pud.dangling_rows(c pud.constraints) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
RETURN format(
    'SELECT %s::pg_catalog.oid, pg_catalog.to_jsonb(pud_cells) FROM (%s) AS pud_t '
    'WHERE pg_catalog.num_nulls(%3$s) = 0 AND NOT EXISTS (SELECT FROM (%4$s) AS pud_r WHERE (%3$s) = (%5$s))',
    (c).relations[1]::oid, pud.clean_rows((c).relations[1], (c).columns), pud.numbered('pud_t.', (c).columns),
    pud.clean_rows((c).relations[2], (c).referenced_columns), pud.numbered('pud_r.', (c).columns));

CREATE FUNCTION pud.denied_rows(c pud.constraints) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    conditions text[] := ARRAY[format(CASE c.kind WHEN 'check' THEN 'NOT (%s)' ELSE '(%s)' END, (c.expression).body)];
    tables text[];
    items text[];
    members text[];
    read text[];
BEGIN
    FOR i IN 1 .. cardinality(c.relations) LOOP
        -- The rows of one table are numbered once, for all its variables.
        CONTINUE WHEN array_position(c.relations, c.relations[i]) < i;
        read := '{}';
        FOR j IN i .. cardinality(c.relations) LOOP
            CONTINUE WHEN c.relations[j] <> c.relations[i];
            SELECT read || r.columns, items || format('pud_rows_%s AS pud_t%s, %s', i, j, r.item) INTO read, items
            FROM pud.expression_row(c.expression, j, 'pud_t' || j, cardinality(read)) r;
            members := members || format('(%s::pg_catalog.oid, pud_t%s.pud_n, pg_catalog.to_jsonb(pud_t%2$s.pud_cells))', c.relations[j]::oid, j);
            conditions := conditions || ARRAY(
                SELECT format('pud_t%s.pud_n <> pud_t%s.pud_n', k, j) FROM unnest(array_positions(c.relations, c.relations[j])) k WHERE k < j);
        END LOOP;
        tables := tables || format('pud_rows_%s AS (%s)', i, pud.clean_rows(c.relations[i], read));
    END LOOP;
    RETURN format(
        'WITH %s SELECT DISTINCT ON (pud_table, pud_number) pud_table, pud_object '
        'FROM %s, LATERAL (VALUES %s) AS pud_members (pud_table, pud_number, pud_object) WHERE %s',
        array_to_string(tables, ', '), array_to_string(items, ', '), array_to_string(members, ', '), array_to_string(conditions, ' AND '));
END $$;

CREATE FUNCTION pud.violations(name text, search_path name[] DEFAULT current_schemas(false))
RETURNS TABLE (constraint_name text, relation regclass, cells jsonb)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET TimeZone = 'UTC' AS $$
DECLARE
    c pud.constraints;
BEGIN
    -- The block's subtransaction is read-only, and the caller's stays as it is.
    BEGIN
        PERFORM set_config('transaction_read_only', 'on', true);
        FOR c IN SELECT * FROM pud.constraints o WHERE violations.name IN (o.name, o.family) ORDER BY o.name LOOP
            RETURN QUERY SELECT c.name, e.relation::regclass, e.cells FROM pud.evaluate(
                CASE WHEN c.kind IN ('key', 'fd') THEN pud.clashing_rows(c) WHEN c.kind = 'reference' THEN pud.dangling_rows(c) ELSE pud.denied_rows(c) END,
                coalesce((c.expression).search_path, search_path), '{}') AS e (relation oid, cells jsonb);
        END LOOP;
        IF NOT FOUND THEN
            PERFORM pud.refuse('undefined_object', format('constraint "%s" does not exist', name), 'pud.constraints has their names.');
        END IF;
    EXCEPTION WHEN read_only_sql_transaction THEN
        PERFORM pud.refuse(SQLSTATE, format('constraint "%s" is not read-only: %s', c.name, SQLERRM), 'One of its functions writes.');
    END;
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.violations IS 'The rows of the clean views that take part in a violation of a constraint.';
GRANT EXECUTE ON FUNCTION pud.violations, pud.denied_rows, pud.dangling_rows, pud.clashing_rows, pud.expression_row, pud.numbered,
    pud.clean_rows TO PUBLIC;

-- +goose Down
DROP FUNCTION pud.violations, pud.denied_rows, pud.dangling_rows, pud.clashing_rows, pud.expression_row, pud.numbered, pud.clean_rows;
