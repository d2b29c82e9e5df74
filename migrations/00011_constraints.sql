-- +goose Up
-- +goose StatementBegin
-- Returns <table>_<columns>_<kind>, with a number if that is taken.
CREATE FUNCTION pud.free_name(c pud.constraints) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    named_columns CONSTANT integer := 4;
    columns text[] := coalesce(c.columns, ARRAY(
        SELECT i.name FROM unnest((c.expression).input_columns) WITH ORDINALITY i (name, n) GROUP BY i.name ORDER BY min(i.n)));
    stem text := array_to_string((SELECT relname::text FROM pg_class WHERE oid = c.relations[1]) || columns[:named_columns] || c.kind, '_');
    candidate text := stem;
    n integer := 1;
BEGIN
    WHILE EXISTS (SELECT FROM pud.constraints o WHERE candidate IN (o.name, o.family)) LOOP
        n := n + 1;
        candidate := stem || n;
    END LOOP;
    RETURN candidate;
END $$;

-- Whether two constraints say the same, but for name, weight and an FD's dependent.
CREATE FUNCTION pud.alike(a pud.constraints, b pud.constraints) RETURNS boolean
LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT a.kind = b.kind AND a.relations = b.relations AND pud.same(a.expression, b.expression)
       AND ARRAY(SELECT p FROM unnest(a.columns, a.referenced_columns) p ORDER BY 1)
         = ARRAY(SELECT p FROM unnest(b.columns, b.referenced_columns) p ORDER BY 1)
$$;

-- Adds a constraint, or replaces the one of its name. One without a name
-- replaces a constraint that says the same. Returns the name.
CREATE FUNCTION pud.put_constraint(c pud.constraints) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    old pud.constraints;
BEGIN
    IF (c.weight <= 0 OR c.weight = 'NaN') AND c.weight <> pud.omitted_weight() THEN
        PERFORM pud.refuse('invalid_parameter_value',
            format('weight %s of %s on %s is not above 0', c.weight, coalesce('constraint "' || c.name || '"', 'the ' || c.kind), c.relations[1]),
            'Give a positive number, ''Infinity'' for a hard constraint, or NULL to have it learned.');
    ELSIF '' IN (c.name, c.family) THEN
        PERFORM pud.refuse('invalid_name', 'the name of a constraint must not be empty', 'Omit it to get a default.');
    END IF;
    IF c.name IS NULL THEN
        SELECT o.name, o.family INTO c.name, c.family FROM pud.constraints o
        WHERE o.relations = c.relations AND o.dependent IS NOT DISTINCT FROM c.dependent AND pud.alike(o, c) ORDER BY o.name LIMIT 1;
    END IF;
    IF c.name IS NULL THEN
        -- FDs that differ only in their dependent share a default name.
        c.family := coalesce(
            (SELECT min(o.family) FROM pud.constraints o
             WHERE o.relations = c.relations AND o.name <> o.family AND o.family ~ '_fd[0-9]*$' AND pud.alike(o, c)),
            pud.free_name(c));
        c.name := concat_ws('.', c.family, c.dependent);
    END IF;
    c.family := coalesce(c.family, c.name);

    SELECT * INTO old FROM pud.constraints o
    WHERE (o.name IN (c.name, c.family) OR o.family IN (c.name, c.family))
      AND (o.kind <> c.kind OR o.relations[1] <> c.relations[1] OR o.family <> c.family);
    IF FOUND THEN
        PERFORM pud.refuse('duplicate_object',
            format('the name "%s" is already taken by a constraint (%s) on %s', old.name, old.kind, old.relations[1]),
            'Choose another name, or call pud.drop_constraint first.');
    END IF;
    c.weight := pud.given(c.weight, (SELECT o.weight FROM pud.constraints o WHERE o.name = c.name));
    INSERT INTO pud.constraints AS o VALUES (c.*)
    ON CONFLICT (name) DO UPDATE
    SET relations = c.relations, columns = c.columns, dependent = c.dependent,
        referenced_columns = c.referenced_columns, expression = c.expression, weight = c.weight
    WHERE to_jsonb(o) <> to_jsonb(c);
    RETURN c.name;
END $$;

CREATE FUNCTION pud.add_key(
    relation regclass, columns text[], weight float8 DEFAULT pud.omitted_weight(), name text DEFAULT NULL
) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pud.begin_change();
    relation := pud.registered(relation);
    PERFORM pud.check_columns(relation, 'columns', columns, true);
    RETURN pud.put_constraint((name, NULL, 'key', ARRAY[relation], columns, NULL, NULL, NULL, weight));
END $$;

CREATE FUNCTION pud.add_fd(
    relation regclass, determinant text[], dependent text[],
    condition text DEFAULT pud.omitted_text(), weight float8 DEFAULT pud.omitted_weight(), name text DEFAULT NULL,
    search_path name[] DEFAULT current_schemas(false)
) RETURNS text[]
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    members pud.constraints[];
    compiled pud.expression;
    target text;
    names text[] := '{}';
BEGIN
    PERFORM pud.begin_change();
    relation := pud.registered(relation);
    PERFORM pud.check_columns(relation, 'determinant', determinant, true);
    PERFORM pud.check_columns(relation, 'dependent', dependent, true);
    members := ARRAY(SELECT c FROM pud.constraints c WHERE c.family = add_fd.name AND c.kind = 'fd' AND c.relations[1] = relation);
    compiled := CASE WHEN condition = pud.omitted_text() THEN (members[1]).expression
                     ELSE pud.compile('condition', condition, ARRAY[relation], NULL, 'boolean', search_path) END;

    FOREACH target IN ARRAY dependent LOOP
        IF target = ANY (determinant) THEN
            PERFORM pud.refuse('invalid_parameter_value', format('column "%s" of %s is both determinant and dependent', target, relation),
                'Such a dependency always holds. Leave the column out of one list.');
        END IF;
        names := names || CASE WHEN cardinality(dependent) = 1 THEN name ELSE name || '.' || target END;
    END LOOP;
    DELETE FROM pud.constraints c WHERE c.name IN (SELECT m.name FROM unnest(members) m) AND c.name <> ALL (names);
    FOR i IN 1 .. cardinality(names) LOOP
        target := dependent[array_lower(dependent, 1) + i - 1];
        -- A dependent keeps its weight when others join or leave it, which renames it.
        names[i] := pud.put_constraint((names[i], name, 'fd', ARRAY[relation], determinant, target, NULL, compiled,
            pud.given(weight, coalesce((SELECT m.weight FROM unnest(members) m WHERE m.dependent = target), weight))));
    END LOOP;
    RETURN names;
END $$;

CREATE FUNCTION pud.add_check(
    relation regclass, expression text, weight float8 DEFAULT pud.omitted_weight(), name text DEFAULT NULL,
    search_path name[] DEFAULT current_schemas(false)
) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pud.begin_change();
    relation := pud.registered(relation);
    PERFORM pud.require('expression', expression);
    RETURN pud.put_constraint((name, NULL, 'check', ARRAY[relation], NULL, NULL, NULL,
        pud.compile('check expression', expression, ARRAY[relation], NULL, 'boolean', search_path), weight));
END $$;

CREATE FUNCTION pud.add_denial(
    relations regclass[], predicate text, weight float8 DEFAULT pud.omitted_weight(), name text DEFAULT NULL,
    search_path name[] DEFAULT current_schemas(false)
) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    variables CONSTANT text[] := '{t1,t2,t3,t4}';
BEGIN
    PERFORM pud.begin_change();
    PERFORM pud.require('predicate', predicate);
    IF coalesce(cardinality(relations), 0) NOT BETWEEN 1 AND cardinality(variables) THEN
        PERFORM pud.refuse('invalid_parameter_value',
            format('a denial needs 1 to 4 relations, and has %s', coalesce(cardinality(relations), 0)),
            'List one relation for each of t1, t2, t3 and t4 that the predicate uses.');
    END IF;
    relations := ARRAY(SELECT pud.usable(r) FROM unnest(relations) r);
    IF NOT EXISTS (SELECT FROM pud.relations r WHERE r.relation = ANY (relations)) THEN
        PERFORM pud.registered(relations[1]);
    END IF;
    RETURN pud.put_constraint((name, NULL, 'denial', relations, NULL, NULL, NULL,
        pud.compile('predicate', predicate, relations, variables[:cardinality(relations)], 'boolean', search_path), weight));
END $$;

CREATE FUNCTION pud.add_reference(
    relation regclass, columns text[], referenced regclass, referenced_columns text[],
    weight float8 DEFAULT pud.omitted_weight(), name text DEFAULT NULL
) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pud.begin_change();
    relation := pud.registered(relation);
    referenced := pud.usable(referenced);
    PERFORM pud.check_columns(relation, 'columns', columns, true);
    PERFORM pud.check_columns(referenced, 'referenced_columns', referenced_columns, true);
    IF cardinality(columns) <> cardinality(referenced_columns) THEN
        PERFORM pud.refuse('invalid_foreign_key',
            format('columns %s of %s and referenced_columns %s of %s differ in number', columns, relation, referenced_columns, referenced),
            'Give one referenced column for each column.');
    END IF;
    -- UNION finds the common type, in which a run compares the two sides.
    PERFORM pud.parse(format('the reference from column "%s" of %s to column "%s" of %s', p.here, relation, p.there, referenced),
        format('SELECT %I FROM pg_temp.pud_row_1 UNION SELECT %I FROM pg_temp.pud_row_2', p.here, p.there),
        '{}', ARRAY[relation, referenced], '{}')
    FROM unnest(columns, referenced_columns) p (here, there);
    RETURN pud.put_constraint((name, NULL, 'reference', ARRAY[relation, referenced], columns, NULL, referenced_columns, NULL, weight));
END $$;

CREATE FUNCTION pud.drop_constraint(name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pud.begin_change();
    PERFORM pud.require('name', name);
    DELETE FROM pud.constraints c WHERE drop_constraint.name IN (c.name, c.family);
    IF NOT FOUND THEN
        RAISE NOTICE 'constraint "%" does not exist, skipping', name;
    END IF;
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.add_key IS 'Declares that no two rows agree on these columns. Returns the constraint''s name.';
COMMENT ON FUNCTION pud.add_fd IS 'Declares that rows that agree on the determinant agree on each dependent. Returns the constraints'' names.';
COMMENT ON FUNCTION pud.add_check IS 'Declares that an expression is false for no row. Returns the constraint''s name.';
COMMENT ON FUNCTION pud.add_denial IS 'Declares that no distinct rows t1, t2, ... meet a predicate. Returns the constraint''s name.';
COMMENT ON FUNCTION pud.add_reference IS 'Declares that these columns match a row of another table. Returns the constraint''s name.';
COMMENT ON FUNCTION pud.drop_constraint IS 'Removes a constraint, or all the FDs that were added under one name.';

-- +goose Down
DROP FUNCTION pud.drop_constraint, pud.add_reference, pud.add_denial, pud.add_check, pud.add_fd, pud.add_key,
    pud.put_constraint, pud.alike, pud.free_name;
