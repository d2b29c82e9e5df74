-- How a label's row_key is checked, spelled and looked up.

-- +goose Up
-- +goose StatementBegin
-- Gives each field of an object the type of the table's column of that name.
CREATE FUNCTION pud.typed_fields(relation regclass, fields jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET IntervalStyle = 'postgres' SET extra_float_digits = 1 AS $$
BEGIN
    EXECUTE format('SELECT to_jsonb(pud_fields.*) FROM jsonb_to_record($1) AS pud_fields (%s)', pud.field_types(relation, fields))
    INTO fields USING fields;
    RETURN fields;
EXCEPTION WHEN data_exception OR integrity_constraint_violation THEN
    PERFORM pud.refuse(SQLSTATE, format('row_key %s does not fit the key of %s', fields, relation), SQLERRM);
END $$;

CREATE FUNCTION pud.field_types(relation regclass, fields jsonb) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT string_agg(format('%I %s', name, pud.column_type(relation, name)), ', ') FROM jsonb_object_keys(fields) name
$$;

CREATE FUNCTION pud.typed_fields_in_utc(relation regclass, fields jsonb) RETURNS jsonb
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp SET TimeZone = 'UTC' AS $$
    SELECT pud.typed_fields(relation, fields)
$$;

-- Checks a row key, and returns its one spelling. A key of one column may be a bare value.
CREATE FUNCTION pud.row_key(relation regclass, row_key jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    key text[] := pud.key_of(relation);
    keyless boolean := cardinality(key) = 0;
    fields jsonb := row_key;
    given text[];
    occurrence text := coalesce(row_key ->> 'pud_occurrence', '1');
BEGIN
    IF keyless THEN
        key := array_remove(pud.column_names(relation), NULL);
        fields := coalesce(row_key -> 'pud_row', row_key);
    ELSIF cardinality(key) = 1 AND jsonb_typeof(row_key) <> 'object' THEN
        fields := jsonb_build_object(key[1], row_key);
    END IF;
    IF jsonb_typeof(fields) = 'object' THEN
        given := ARRAY(SELECT jsonb_object_keys(fields));
    END IF;
    IF (given @> key AND given <@ key AND occurrence ~ '^[1-9][0-9]{0,8}$') IS NOT TRUE THEN
        PERFORM pud.refuse('invalid_parameter_value',
            format('row_key %s does not have the key of %s, which is %s', coalesce(row_key::text, 'NULL'), relation, array_to_string(key, ', ')),
            CASE WHEN keyless THEN 'The table has no key. Give {"pud_row": the whole row, "pud_occurrence": a number from 1}.'
                 ELSE 'Give a JSON object with exactly these columns.' END);
    END IF;
    -- A time without a zone is read in the caller's, and then printed in UTC.
    fields := pud.typed_fields_in_utc(relation, pud.typed_fields(relation, fields));
    RETURN CASE WHEN keyless THEN jsonb_build_object('pud_row', fields, 'pud_occurrence', occurrence::integer) ELSE fields END;
END $$;

-- The rows that have these values.
CREATE FUNCTION pud.find_rows(relation regclass, fields jsonb) RETURNS SETOF jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET TimeZone = 'UTC' SET IntervalStyle = 'postgres' SET extra_float_digits = 1 AS $$
BEGIN
    IF fields ? 'pud_row' THEN
        RETURN QUERY EXECUTE format('SELECT $1 FROM %s pud_source WHERE to_jsonb(pud_source.*) = $1', relation) USING fields -> 'pud_row';
        RETURN;
    END IF;
    -- A type of an extension has its equality in the extension's schema.
    RETURN QUERY EXECUTE format('SELECT to_jsonb(t.*) FROM %s t, jsonb_to_record($1) AS k (%s) WHERE %s', relation, pud.field_types(relation, fields),
        (SELECT string_agg(
            CASE WHEN fields -> a.attname::text = 'null' THEN format('t.%I IS NULL', a.attname)
                 ELSE format('t.%I OPERATOR(%s.=) k.%1$I', a.attname, coalesce(o.oprnamespace::regnamespace::text, 'pg_catalog')) END, ' AND ')
         FROM pg_attribute a
         JOIN pg_type t ON t.oid = a.atttypid
         LEFT JOIN pg_operator o ON o.oprname = '=' AND o.oprleft = t.oid AND o.oprright = t.oid AND o.oprnamespace = t.typnamespace
         WHERE a.attrelid = relation AND fields ? a.attname))
    USING fields;
END $$;

CREATE FUNCTION pud.check_row_exists(relation regclass, row_key jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (SELECT count(*) FROM pud.find_rows(relation, row_key)) < coalesce((row_key ->> 'pud_occurrence')::integer, 1) THEN
        PERFORM pud.refuse('foreign_key_violation', format('table %s has no row with the key %s', relation, row_key), 'Only a row that exists can be labelled.');
    END IF;
END $$;

CREATE FUNCTION pud.is_observed(relation regclass, row_key jsonb, column_name text, value text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    cell jsonb := pud.typed_fields_in_utc(relation, jsonb_build_object(column_name, value));
    known jsonb := coalesce(row_key -> 'pud_row', row_key);
BEGIN
    IF known ? column_name THEN
        RETURN known -> column_name = cell -> column_name;
    END IF;
    RETURN EXISTS (SELECT FROM pud.find_rows(relation, row_key || cell));
END $$;
-- +goose StatementEnd

-- +goose Down
DROP FUNCTION pud.is_observed, pud.check_row_exists, pud.find_rows, pud.row_key, pud.typed_fields_in_utc, pud.field_types, pud.typed_fields;
