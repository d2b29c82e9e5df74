-- +goose Up
-- +goose StatementBegin
CREATE FUNCTION pud.put_feature(relation regclass, name text, noise boolean, expression text, weight float8, search_path name[])
RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    old pud.features;
    new pud.features;
BEGIN
    PERFORM pud.begin_change();
    relation := pud.registered(relation);
    PERFORM pud.require('expression', expression);
    SELECT * INTO old FROM pud.features f WHERE f.relation = put_feature.relation AND f.name = put_feature.name;
    IF coalesce(name, '') = '' THEN
        PERFORM pud.refuse('invalid_name', format('a feature of %s needs a name', relation), 'Its weight is reported under that name.');
    ELSIF old.noise <> noise THEN
        PERFORM pud.refuse('duplicate_object',
            format('the name "%s" is already taken by a %s of %s', name, CASE WHEN old.noise THEN 'noise feature' ELSE 'feature' END, relation),
            'Choose another name.');
    ELSIF abs(weight) >= 'Infinity' THEN
        PERFORM pud.refuse('invalid_parameter_value', format('weight %s of feature "%s" is not a finite number', weight, name),
            'Give a number, or NULL to have it learned. To rule rows out, use pud.add_check.');
    END IF;
    new := (relation, name, noise,
        pud.compile(format('feature "%s":', name), expression,
            CASE WHEN noise THEN ARRAY[relation, relation] ELSE ARRAY[relation] END,
            CASE WHEN noise THEN ARRAY['intended', 'observed'] END, 'numeric or boolean', search_path),
        pud.given(weight, old.weight));
    INSERT INTO pud.features AS f VALUES (new.*)
    ON CONFLICT ON CONSTRAINT features_pkey DO UPDATE SET expression = new.expression, weight = new.weight
    WHERE to_jsonb(f) <> to_jsonb(new);
END $$;

CREATE FUNCTION pud.drop_feature(relation regclass, name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pud.begin_change();
    DELETE FROM pud.features f WHERE f.relation = pud.source_of(drop_feature.relation) AND f.name = drop_feature.name;
    IF NOT FOUND THEN
        RAISE NOTICE 'feature "%" of % does not exist, skipping', name, relation;
    END IF;
END $$;

CREATE FUNCTION pud.trust(relation regclass, columns text[], condition text, search_path name[] DEFAULT current_schemas(false))
RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    compiled pud.expression;
    same bigint;
BEGIN
    PERFORM pud.begin_change();
    relation := pud.registered(relation);
    PERFORM pud.check_columns(relation, 'columns', columns, false);
    PERFORM pud.require('condition', condition);
    compiled := pud.compile('trust condition', condition, ARRAY[relation], NULL, 'boolean', search_path);
    SELECT t.id INTO same FROM pud.trusts t
    WHERE t.relation = trust.relation AND t.columns @> trust.columns AND t.columns <@ trust.columns AND pud.same(t.condition, compiled);
    IF FOUND THEN
        UPDATE pud.trusts t SET condition = compiled WHERE t.id = same AND t.condition <> compiled;
    ELSE
        INSERT INTO pud.trusts (relation, columns, condition) VALUES (relation, columns, compiled);
    END IF;
END $$;

CREATE FUNCTION pud.untrust(relation regclass, columns text[] DEFAULT NULL, condition text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    t pud.trusts;
    kept text[];
BEGIN
    PERFORM pud.begin_change();
    FOR t IN
        SELECT * FROM pud.trusts o
        WHERE o.relation = pud.source_of(untrust.relation)
          AND coalesce(o.columns && untrust.columns, true) AND coalesce((o.condition).written = untrust.condition, true)
    LOOP
        kept := ARRAY(SELECT c FROM unnest(t.columns) c WHERE c <> ALL (untrust.columns));
        DELETE FROM pud.trusts WHERE id = t.id AND cardinality(kept) = 0;
        UPDATE pud.trusts SET columns = kept WHERE id = t.id;
    END LOOP;
    IF NOT FOUND THEN
        RAISE NOTICE 'table % has no such trust, skipping', relation;
    END IF;
END $$;
-- +goose StatementEnd

CREATE FUNCTION pud.add_feature(
    relation regclass, name text, expression text, weight float8 DEFAULT pud.omitted_weight(),
    search_path name[] DEFAULT current_schemas(false)
) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp
RETURN pud.put_feature(relation, name, false, expression, weight, search_path);

CREATE FUNCTION pud.add_noise_feature(
    relation regclass, name text, expression text, weight float8 DEFAULT pud.omitted_weight(),
    search_path name[] DEFAULT current_schemas(false)
) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp
RETURN pud.put_feature(relation, name, true, expression, weight, search_path);

CREATE FUNCTION pud.drop_noise_feature(relation regclass, name text) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp
RETURN pud.drop_feature(relation, name);

COMMENT ON FUNCTION pud.add_feature IS 'Declares a feature of clean rows: a number computed from one row.';
COMMENT ON FUNCTION pud.add_noise_feature IS 'Declares a feature of the noise: a number computed from intended.* and observed.*.';
COMMENT ON FUNCTION pud.drop_feature IS 'Removes a feature of either kind.';
COMMENT ON FUNCTION pud.drop_noise_feature IS 'The same as pud.drop_feature.';
COMMENT ON FUNCTION pud.trust IS 'Declares that the non-NULL cells of these columns are right in the rows that meet a condition.';
COMMENT ON FUNCTION pud.untrust IS 'Withdraws trust from these columns (default: all) under this condition (default: any).';

-- +goose Down
DROP FUNCTION pud.drop_noise_feature, pud.add_noise_feature, pud.add_feature, pud.untrust, pud.trust, pud.drop_feature, pud.put_feature;
