-- +goose Up
-- +goose StatementBegin
-- The columns that no repair changes.
CREATE FUNCTION pud.fixed_columns(r pud.relations) RETURNS text[]
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
RETURN array_remove(pud.key_of((r).relation) || (r).shard_by || (r).source, NULL)
    || ARRAY(SELECT c.column_name FROM pud.columns c WHERE c.relation = (r).relation AND c.frozen)
    || ARRAY(SELECT a.attname::text COLLATE "default" FROM pg_attribute a WHERE a.attrelid = (r).relation AND a.attgenerated <> '');

-- Whether an expression over one row is false for these cells. If it fails, that
-- is for a run to report. Another role may have written it, so it cannot write.
CREATE FUNCTION pud.is_false(e pud.expression, cells jsonb) RETURNS boolean
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp
SET TimeZone = 'UTC' SET DateStyle = 'ISO, MDY' SET IntervalStyle = 'postgres' SET standard_conforming_strings = on AS $$
DECLARE
    result boolean;
BEGIN
    PERFORM set_config('transaction_read_only', 'on', true);
    EXECUTE format('SELECT (%s) IS FALSE FROM (SELECT %s) AS %I', e.body,
        (SELECT string_agg(format('CAST($1 ->> %L AS %s)%s AS %I', c.name, c.type, c.collated, i.name), ', ')
         FROM unnest(e.input_names, e.input_columns) i (name, column_name) JOIN pud.query_columns(e.relations[1]) c ON c.name = i.column_name),
        e.variables[1])
    INTO result USING cells;
    RETURN result;
EXCEPTION WHEN OTHERS THEN
    RETURN false;
END $$;

-- Refuses a new label if it breaks a hard check that reads no cell which a repair
-- could change. Checks that call users' functions or read tables are left to runs.
CREATE FUNCTION pud.check_labels(r pud.relations, row_key jsonb, column_name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    labelled jsonb := (
        SELECT jsonb_object_agg(l.column_name, l.value) FROM pud.labels l WHERE l.relation = r.relation AND l.row_key = check_labels.row_key);
    c pud.constraints;
BEGIN
    FOR c IN
        SELECT * FROM pud.constraints o
        WHERE o.kind = 'check' AND o.relations[1] = r.relation AND coalesce(o.weight = 'Infinity', r.candidates IS NOT NULL)
          AND column_name = ANY ((o.expression).input_columns)
          AND NOT (o.expression).calls_user_code AND (o.expression).reads = '{}'
        ORDER BY o.name
    LOOP
        CONTINUE WHEN NOT (c.expression).input_columns <@ (pud.fixed_columns(r) || ARRAY(SELECT jsonb_object_keys(labelled)));
        PERFORM pud.refuse('check_violation',
            format('label %L for column "%s" of %s, in the row %s, breaks the hard constraint "%s": %s',
                   labelled ->> column_name, column_name, r.relation, row_key, c.name, (c.expression).written),
            'Give another value, remove the row''s other labels with pud.unlabel, or give the constraint a finite weight.')
        FROM pud.find_rows(r.relation, row_key) observed WHERE pud.is_false(c.expression, observed || labelled);
    END LOOP;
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
    ELSIF column_name = ANY (pud.fixed_columns(r)) THEN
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
    IF FOUND THEN
        PERFORM pud.check_labels(r, row_key, column_name);
    END IF;
END $$;

-- Literals and parameters with no type go to the function above, as Postgres
-- prefers text. The same cannot be done for row_key: it has no such preference
-- for jsonb, so every untyped key would be ambiguous.
CREATE FUNCTION pud.label(relation regclass, row_key jsonb, column_name text, value anyelement) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp SET DateStyle = 'ISO' SET IntervalStyle = 'postgres' SET extra_float_digits = 1 AS $$
    SELECT pud.label(relation, row_key, column_name, value::text)
$$;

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
COMMENT ON FUNCTION pud.label(regclass, jsonb, text, text) IS 'Gives the true value of one cell.';
COMMENT ON FUNCTION pud.label(regclass, jsonb, text, anyelement) IS 'Gives the true value of one cell, as a number, a date or any other type.';
COMMENT ON FUNCTION pud.label_row IS 'Says whether one row belongs.';
COMMENT ON FUNCTION pud.unlabel IS 'Removes the labels of this row (default: all rows) in this column (default: all columns).';
COMMENT ON FUNCTION pud.unlabel_row IS 'Removes the label of this row (default: of all rows).';

-- +goose Down
DROP FUNCTION pud.unlabel_row, pud.unlabel, pud.label_row, pud.in_domain, pud.label(regclass, jsonb, text, anyelement),
    pud.label(regclass, jsonb, text, text), pud.check_labels, pud.is_false, pud.fixed_columns;
