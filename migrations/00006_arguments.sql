-- Checks that the catalog's functions share. None of them is for users.

-- +goose Up

-- The defaults of optional arguments, which tell an omitted one from NULL.
CREATE FUNCTION pud.omitted_text() RETURNS text LANGUAGE sql IMMUTABLE RETURN '(omitted argument)';
CREATE FUNCTION pud.omitted_list() RETURNS text[] LANGUAGE sql IMMUTABLE RETURN ARRAY['(omitted argument)'];
CREATE FUNCTION pud.omitted_weight() RETURNS float8 LANGUAGE sql IMMUTABLE RETURN '-1.0987654321e307'::float8;
CREATE FUNCTION pud.omitted_relation() RETURNS regclass LANGUAGE sql IMMUTABLE RETURN '-'::regclass;

CREATE FUNCTION pud.given(new text, old text) RETURNS text LANGUAGE sql IMMUTABLE
RETURN CASE WHEN new = pud.omitted_text() THEN old ELSE new END;
CREATE FUNCTION pud.given(new text[], old text[]) RETURNS text[] LANGUAGE sql IMMUTABLE
RETURN CASE WHEN new = pud.omitted_list() THEN old ELSE new END;
CREATE FUNCTION pud.given(new float8, old float8) RETURNS float8 LANGUAGE sql IMMUTABLE
RETURN CASE WHEN new = pud.omitted_weight() THEN old ELSE new END;

-- +goose StatementBegin
CREATE FUNCTION pud.refuse(code text, message text, hint text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE USING ERRCODE = code, MESSAGE = message, HINT = hint;
END $$;

CREATE FUNCTION pud.require(argument text, value anyelement) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF value::text IS NULL THEN
        PERFORM pud.refuse('null_value_not_allowed', format('%s must not be NULL', argument), 'Give a value for it.');
    END IF;
END $$;

-- Every change of the catalog starts here. Writers take turns; readers never wait.
CREATE FUNCTION pud.begin_change() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT has_table_privilege('pud.layouts', 'UPDATE') THEN
        PERFORM pud.refuse('insufficient_privilege',
            format('permission denied: role %I may not change the catalog', current_user),
            format('The owner of schema pud can allow it with SELECT pud.grant_catalog(%L).', quote_ident(current_user)));
    END IF;
    LOCK TABLE pud.layouts IN SHARE ROW EXCLUSIVE MODE;
    PERFORM pud.follow_renames();
END $$;

-- Returns the table that an argument stands for, and notes its columns.
CREATE FUNCTION pud.usable(relation regclass) RETURNS regclass
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    source regclass := pud.source_of(relation);
    class pg_class;
BEGIN
    PERFORM pud.require('relation', relation);
    SELECT * INTO class FROM pg_class WHERE oid = source;
    IF NOT FOUND THEN
        PERFORM pud.refuse('undefined_table', format('table %s does not exist', source), 'It may have been dropped.');
    ELSIF pud.is_dropped(source) THEN
        PERFORM pud.refuse('object_not_in_prerequisite_state',
            format('a restore gave %s the number of the dropped table %s, which still has rules', source, pud.describe(source) ->> 'Table'),
            format('Call pud.unregister(%L), which removes them.', source::oid));
    ELSIF class.relkind NOT IN ('r', 'p', 'v', 'm', 'f') THEN
        PERFORM pud.refuse('wrong_object_type', format('%s is not a table or a view', source),
            'Name a table, view, materialized view or foreign table.');
    ELSIF class.relpersistence = 't' THEN
        PERFORM pud.refuse('wrong_object_type', format('%s is temporary', source), 'A run cannot see the temporary tables of another session.');
    ELSIF row_security_active(source) THEN
        PERFORM pud.refuse('insufficient_privilege', format('row-level security hides rows of %s from role %I', source, current_user),
            'Use a role that sees every row, or a view of the rows that may be published.');
    ELSIF NOT pud.may_read(source) THEN
        PERFORM pud.refuse('insufficient_privilege', format('permission denied: role %I may not read %s', current_user, source),
            'It needs SELECT on the whole table, and USAGE on its schema.');
    END IF;
    INSERT INTO pud.layouts VALUES (source, source::text, source, pud.column_names(source)) ON CONFLICT DO NOTHING;
    RETURN source;
END $$;

CREATE FUNCTION pud.registered(relation regclass) RETURNS regclass
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    relation := pud.usable(relation);
    IF NOT EXISTS (SELECT FROM pud.relations r WHERE r.relation = registered.relation) THEN
        PERFORM pud.refuse('object_not_in_prerequisite_state', format('table %s is not registered', relation),
            format('Call pud.register(%L) first.', relation));
    END IF;
    RETURN relation;
END $$;

-- Checks a list of columns, and that values of each can be compared if they have to be.
CREATE FUNCTION pud.check_columns(relation regclass, argument text, columns text[], compared boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    present text[] := array_remove(pud.column_names(relation), NULL);
    missing text;
    name text;
BEGIN
    IF array_ndims(columns) IS DISTINCT FROM 1 OR array_position(columns, NULL) IS NOT NULL THEN
        PERFORM pud.refuse('invalid_parameter_value',
            format('%s must name one or more columns of %s, and is %s', argument, relation, coalesce(columns::text, 'NULL')),
            'A list of columns looks like ''{zip,city}''.');
    END IF;
    missing := (SELECT string_agg('"' || c || '"', ', ') FROM unnest(columns) c WHERE c <> ALL (present));
    IF missing IS NOT NULL THEN
        PERFORM pud.refuse('undefined_column', format('column %s of %s does not exist', missing, relation),
            format('Its columns are %s. Case matters.', array_to_string(present, ', ')));
    END IF;
    FOREACH name IN ARRAY columns LOOP
        IF cardinality(array_positions(columns, name)) > 1 THEN
            PERFORM pud.refuse('duplicate_column', format('column "%s" of %s is listed twice in %s', name, relation, argument), 'List it once.');
        END IF;
        CONTINUE WHEN NOT compared;
        BEGIN
            EXECUTE format('SELECT DISTINCT %I FROM %s LIMIT 0', name, relation);
        EXCEPTION
            WHEN undefined_function THEN
                PERFORM pud.refuse('undefined_function',
                    format('column "%s" of %s has type %s, which has no equality', name, relation, pud.column_type(relation, name)),
                    format('Leave it out of %s.', argument));
            WHEN object_not_in_prerequisite_state THEN
                NULL; -- A materialized view that is not filled yet.
        END;
    END LOOP;
END $$;

-- Returns the text that a type gives to a value, and refuses one that it would
-- not hold as it is.
CREATE FUNCTION pud.fitted(value text, type text, place text) RETURNS text
LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp
SET DateStyle = 'ISO' SET IntervalStyle = 'postgres' SET extra_float_digits = 1 SET bytea_output = 'hex' AS $$
DECLARE
    held text;
BEGIN
    -- A cast would cut a long text short, where json_to_record refuses it.
    EXECUTE format('SELECT ($1::%s)::text FROM json_to_record($2) AS r (v %1$s)', type)
    INTO held USING value, json_build_object('v', value);
    IF type LIKE 'numeric(%' THEN
        IF held::numeric <> value::numeric THEN
            RAISE numeric_value_out_of_range USING MESSAGE = format('It would be rounded to %s', held);
        END IF;
    END IF;
    RETURN held;
EXCEPTION WHEN data_exception OR integrity_constraint_violation THEN
    PERFORM pud.refuse(SQLSTATE, format('value %L does not fit %s, of type %s', value, place, type), SQLERRM);
END $$;
-- +goose StatementEnd

CREATE FUNCTION pud.column_type(relation regclass, column_name text) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
RETURN (SELECT format_type(a.atttypid, a.atttypmod) FROM pg_attribute a WHERE a.attrelid = relation AND a.attname = column_name);

CREATE FUNCTION pud.key_of(relation regclass) RETURNS text[]
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
RETURN coalesce((SELECT r.key FROM pud.relations r WHERE r.relation = key_of.relation), pud.primary_key(relation), '{}');

-- +goose Down
DROP FUNCTION pud.key_of, pud.column_type, pud.fitted, pud.check_columns, pud.registered, pud.usable,
    pud.begin_change, pud.require, pud.refuse,
    pud.given(text, text), pud.given(text[], text[]), pud.given(float8, float8),
    pud.omitted_relation, pud.omitted_weight, pud.omitted_list, pud.omitted_text;
