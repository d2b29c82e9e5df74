-- +goose Up
-- +goose StatementBegin
-- Checks the type that a column is meant to have, and returns its usual spelling.
CREATE FUNCTION pud.declared_type(relation regclass, column_name text, type text) RETURNS text
LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    readable CONSTANT regtype[] := '{smallint,integer,bigint,numeric,real,double precision,date,timestamp,timestamptz,boolean}';
    place text := format('column "%s" of %s', column_name, relation);
    parsed regtype;
BEGIN
    IF (SELECT t.typcategory <> 'S' FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
        WHERE a.attrelid = relation AND a.attname = column_name) THEN
        PERFORM pud.refuse('datatype_mismatch', format('%s has type %s, not text', place, pud.column_type(relation, column_name)),
            'Only a text column can be given another type.');
    ELSIF column_name = ANY (pud.key_of(relation)) THEN
        PERFORM pud.refuse('invalid_parameter_value', format('%s is in the key, so it cannot be given a type', place), 'A key is never repaired.');
    END IF;
    BEGIN
        parsed := type::regtype;
    EXCEPTION WHEN syntax_error_or_access_rule_violation OR data_exception OR invalid_schema_name THEN
        PERFORM pud.refuse(SQLSTATE, format('type %L for %s is not valid: %s', type, place, SQLERRM), 'Write it as in CREATE TABLE.');
    END;
    IF parsed <> ALL (readable) THEN
        PERFORM pud.refuse('feature_not_supported', format('the text of %s cannot be read as type %s', place, parsed),
            format('The types are %s.', array_to_string(readable, ', ')));
    END IF;
    RETURN (pud.parse(format('type %L', type), format(E'SELECT NULL::%s\nAS pud_result', type), '{}', '{}', '{}')).type_name;
END $$;

-- Checks that the values fit a type, and returns each once, in the order given.
CREATE FUNCTION pud.declared_domain(domain text[], type text, place text) RETURNS text[]
LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF array_ndims(domain) IS DISTINCT FROM 1 OR array_position(domain, NULL) IS NOT NULL THEN
        PERFORM pud.refuse('invalid_parameter_value', format('the domain of %s must list one or more values, and no NULL', place),
            'Pass domain => NULL to allow any value.');
    END IF;
    RETURN ARRAY(
        SELECT pud.fitted(d.value, type, place) FROM unnest(domain) WITH ORDINALITY d (value, n) GROUP BY 1 ORDER BY min(d.n));
END $$;

-- Parses the rules that read a column anew, after its declared type has changed.
CREATE FUNCTION pud.retype_rules(owner regclass, retyped text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE pud.relations SET keep_odds = pud.retyped(keep_odds, 'keep_odds', 'numeric', owner, retyped) WHERE relation = owner;
    UPDATE pud.constraints SET expression = pud.retyped(expression, format('constraint "%s":', name), 'boolean', owner, retyped)
    WHERE owner = ANY (relations);
    UPDATE pud.features SET expression = pud.retyped(expression, format('feature "%s":', name), 'numeric or boolean', owner, retyped)
    WHERE relation = owner;
    UPDATE pud.trusts SET condition = pud.retyped(condition, 'trust condition', 'boolean', owner, retyped) WHERE relation = owner;
END $$;

CREATE FUNCTION pud.set_column(
    relation regclass,
    column_name text,
    frozen boolean DEFAULT NULL,
    type text DEFAULT pud.omitted_text(),
    domain text[] DEFAULT pud.omitted_list()
) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    old pud.columns;
    new pud.columns;
BEGIN
    PERFORM pud.begin_change();
    relation := pud.registered(relation);
    PERFORM pud.check_columns(relation, 'column_name', ARRAY[column_name], false);
    SELECT * INTO old FROM pud.columns c WHERE c.relation = set_column.relation AND c.column_name = set_column.column_name;

    new := (relation, column_name, coalesce(frozen, old.frozen, false), NULL::text, NULL::text[]);
    new.type := pud.declared_type(relation, column_name, pud.given(type, old.type));
    new.domain := pud.declared_domain(pud.given(domain, old.domain), coalesce(new.type, pud.column_type(relation, column_name)),
        format('column "%s" of %s', column_name, relation));
    IF new IS NOT DISTINCT FROM old THEN
        RETURN;
    END IF;
    DELETE FROM pud.columns c WHERE c.relation = new.relation AND c.column_name = new.column_name;
    IF new.frozen OR new.type IS NOT NULL OR new.domain IS NOT NULL THEN
        INSERT INTO pud.columns VALUES (new.*);
    END IF;
    IF new.type IS DISTINCT FROM old.type THEN
        PERFORM pud.retype_rules(relation, column_name);
    END IF;
END $$;

CREATE FUNCTION pud.reset_column(relation regclass, column_name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    old pud.columns;
BEGIN
    PERFORM pud.begin_change();
    relation := pud.registered(relation);
    DELETE FROM pud.columns c WHERE c.relation = reset_column.relation AND c.column_name = reset_column.column_name RETURNING * INTO old;
    IF NOT FOUND THEN
        RAISE NOTICE 'column "%" of % has no settings, skipping', column_name, relation;
    ELSIF old.type IS NOT NULL AND column_name = ANY (pud.column_names(relation)) THEN
        PERFORM pud.retype_rules(relation, column_name);
    END IF;
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.set_column IS 'Freezes a column, or declares its type or its domain. Omitted arguments stay.';
COMMENT ON FUNCTION pud.reset_column IS 'Removes all that pud.set_column has said of a column.';

-- +goose Down
DROP FUNCTION pud.reset_column, pud.set_column, pud.retype_rules, pud.declared_domain, pud.declared_type;
