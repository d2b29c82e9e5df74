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

-- Counts the rows that have these values.
CREATE FUNCTION pud.count_rows(relation regclass, fields jsonb) RETURNS bigint
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET TimeZone = 'UTC' SET IntervalStyle = 'postgres' SET extra_float_digits = 1 AS $$
DECLARE
    rows bigint;
BEGIN
    IF fields ? 'pud_row' THEN
        EXECUTE format('SELECT count(*) FROM %s pud_source WHERE to_jsonb(pud_source.*) = $1', relation) INTO rows USING fields -> 'pud_row';
        RETURN rows;
    END IF;
    -- A type of an extension has its equality in the extension's schema.
    EXECUTE format('SELECT count(*) FROM %s t, jsonb_to_record($1) AS k (%s) WHERE %s', relation, pud.field_types(relation, fields),
        (SELECT string_agg(
            CASE WHEN fields -> a.attname::text = 'null' THEN format('t.%I IS NULL', a.attname)
                 ELSE format('t.%I OPERATOR(%s.=) k.%1$I', a.attname, coalesce(o.oprnamespace::regnamespace::text, 'pg_catalog')) END, ' AND ')
         FROM pg_attribute a
         JOIN pg_type t ON t.oid = a.atttypid
         LEFT JOIN pg_operator o ON o.oprname = '=' AND o.oprleft = t.oid AND o.oprright = t.oid AND o.oprnamespace = t.typnamespace
         WHERE a.attrelid = relation AND fields ? a.attname))
    INTO rows USING fields;
    RETURN rows;
END $$;

CREATE FUNCTION pud.check_row_exists(relation regclass, row_key jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF pud.count_rows(relation, row_key) < coalesce((row_key ->> 'pud_occurrence')::integer, 1) THEN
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
    RETURN pud.count_rows(relation, row_key || cell) > 0;
END $$;

CREATE FUNCTION pud.label(relation regclass, row_key jsonb, column_name text, value text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    r pud.relations;
    settings pud.columns;
    attribute pg_attribute;
    place text;
BEGIN
    PERFORM pud.begin_change();
    relation := pud.registered(relation);
    PERFORM pud.check_columns(relation, 'column_name', ARRAY[column_name], true);
    place := format('column "%s" of %s', column_name, relation);
    SELECT * INTO r FROM pud.relations o WHERE o.relation = label.relation;
    SELECT * INTO settings FROM pud.columns c WHERE c.relation = label.relation AND c.column_name = label.column_name;
    SELECT * INTO attribute FROM pg_attribute a WHERE a.attrelid = relation AND a.attname = column_name;
    row_key := pud.row_key(relation, row_key);
    value := pud.fitted(value, coalesce(settings.type, pud.column_type(relation, column_name)), place);

    IF r.repair <> 'update' THEN
        PERFORM pud.refuse('object_not_in_prerequisite_state', format('table %s has subset repair, which changes no cell', relation), 'Use pud.label_row.');
    ELSIF settings.frozen OR attribute.attgenerated <> '' OR column_name = ANY (pud.key_of(relation) || r.shard_by || r.source) THEN
        -- Whole rows can be labelled without minding which columns are fixed.
        IF pud.is_observed(relation, row_key, column_name, value) THEN
            RETURN;
        END IF;
        PERFORM pud.refuse('invalid_parameter_value', format('%s is never repaired, so a label cannot change it', place),
            'Key, source, shard, generated and frozen columns stay as they are.');
    ELSIF value IS NULL AND attribute.attnotnull AND settings.type IS NULL THEN
        PERFORM pud.refuse('not_null_violation', format('%s cannot be NULL', place), 'Give its true value.');
    ELSIF value <> ALL (settings.domain) AND NOT pud.in_domain(value, settings.domain, coalesce(settings.type, pud.column_type(relation, column_name))) THEN
        PERFORM pud.refuse('check_violation', format('value %L is not in the domain of %s', value, place), 'Widen the domain with pud.set_column.');
    END IF;

    IF EXISTS (SELECT FROM pud.labels l WHERE (l.relation, l.row_key, l.column_name) = (label.relation, label.row_key, label.column_name)) THEN
        UPDATE pud.labels l SET value = label.value
        WHERE (l.relation, l.row_key, l.column_name) = (label.relation, label.row_key, label.column_name) AND l.value IS DISTINCT FROM label.value;
    ELSE
        PERFORM pud.check_row_exists(relation, row_key);
        INSERT INTO pud.labels VALUES (relation, row_key, column_name, value);
    END IF;
END $$;

-- Arrays compare by their elements' own equality, so that 1.0 is in {1}.
CREATE FUNCTION pud.in_domain(value text, domain text[], type text) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    present boolean;
BEGIN
    EXECUTE format('SELECT bool_or(ARRAY[d::%s] = ARRAY[$1::%1$s]) FROM unnest($2) d', type) INTO present USING value, domain;
    RETURN present;
END $$;

CREATE FUNCTION pud.label_row(relation regclass, row_key jsonb, keep boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pud.begin_change();
    relation := pud.registered(relation);
    PERFORM pud.require('keep', keep);
    row_key := pud.row_key(relation, row_key);
    IF (SELECT r.repair <> 'subset' FROM pud.relations r WHERE r.relation = label_row.relation) THEN
        PERFORM pud.refuse('object_not_in_prerequisite_state', format('table %s has update repair, which drops no row', relation),
            'Use pud.label, or register the table with repair => ''subset''.');
    END IF;
    IF EXISTS (SELECT FROM pud.row_labels l WHERE (l.relation, l.row_key) = (label_row.relation, label_row.row_key)) THEN
        UPDATE pud.row_labels l SET keep = label_row.keep
        WHERE (l.relation, l.row_key) = (label_row.relation, label_row.row_key) AND l.keep <> label_row.keep;
    ELSE
        PERFORM pud.check_row_exists(relation, row_key);
        INSERT INTO pud.row_labels VALUES (relation, row_key, keep);
    END IF;
END $$;

CREATE FUNCTION pud.unlabel(relation regclass, row_key jsonb DEFAULT NULL, column_name text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pud.begin_change();
    relation := pud.registered(relation);
    row_key := CASE WHEN row_key IS NOT NULL THEN pud.row_key(relation, row_key) END;
    DELETE FROM pud.labels l
    WHERE l.relation = unlabel.relation AND coalesce(l.row_key = unlabel.row_key, true) AND coalesce(l.column_name = unlabel.column_name, true);
    IF NOT FOUND THEN
        RAISE NOTICE 'table % has no such label, skipping', relation;
    END IF;
END $$;

CREATE FUNCTION pud.unlabel_row(relation regclass, row_key jsonb DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pud.begin_change();
    relation := pud.registered(relation);
    row_key := CASE WHEN row_key IS NOT NULL THEN pud.row_key(relation, row_key) END;
    DELETE FROM pud.row_labels l WHERE l.relation = unlabel_row.relation AND coalesce(l.row_key = unlabel_row.row_key, true);
    IF NOT FOUND THEN
        RAISE NOTICE 'table % has no such label, skipping', relation;
    END IF;
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.label IS 'Gives the true value of one cell.';
COMMENT ON FUNCTION pud.label_row IS 'Says whether one row belongs.';
COMMENT ON FUNCTION pud.unlabel IS 'Removes the labels of this row (default: all rows) in this column (default: all columns).';
COMMENT ON FUNCTION pud.unlabel_row IS 'Removes the label of this row (default: of all rows).';

-- +goose Down
DROP FUNCTION pud.unlabel_row, pud.unlabel, pud.label_row, pud.in_domain, pud.label, pud.is_observed, pud.check_row_exists, pud.count_rows, pud.row_key,
    pud.typed_fields_in_utc, pud.field_types, pud.typed_fields;
