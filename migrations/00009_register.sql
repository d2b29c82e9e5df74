-- +goose Up
-- The relations that a table's results take, before any shortening.
CREATE FUNCTION pud.result_names(relation regclass) RETURNS text[]
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
RETURN ARRAY(
    SELECT c.relname::text COLLATE "default" || suffix
    FROM pg_class c, unnest(ARRAY['', '_probabilities', '_candidates', '_repairs']) suffix WHERE c.oid = relation);

-- +goose StatementBegin
-- Refuses names in a schema that belong to anything but owner, which is NULL for a query.
CREATE FUNCTION pud.check_names_free(schema text, names text[], owner regclass, hint text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    clash record;
BEGIN
    FOR clash IN
        SELECT name, 'a result of ' || r.relation AS holder
        FROM pud.relations r, unnest(pud.result_names(r.relation)) name
        WHERE r.target_schema = schema AND name = ANY (names) AND r.relation IS DISTINCT FROM owner AND NOT pud.is_dropped(r.relation)
        UNION ALL
        SELECT q.name, 'a query added by pud.add_query' FROM pud.queries q
        WHERE schema = 'clean' AND q.name = ANY (names) AND owner IS NOT NULL
        UNION ALL
        SELECT c.relname::text COLLATE "default", 'an object that pud-fdw did not create'
        FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
        WHERE n.nspname = schema AND c.relname::text = ANY (names) AND pud.source_of(c.oid) = c.oid
    LOOP
        PERFORM pud.refuse('duplicate_table', format('the name %I.%I is already taken by %s', schema, clash.name, clash.holder), hint);
    END LOOP;
END $$;

CREATE FUNCTION pud.check_registrable(relation regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    columns text[] := array_remove(pud.column_names(relation), NULL);
    clash text := (SELECT min(c) FROM unnest(columns) c WHERE c IN (
        'pud_probability', 'pud_most_likely', 'pud_column', 'pud_value', 'pud_observed', 'pud_reason',
        'pud_row', 'pud_occurrence', 'pud_weight', 'pud_confidence', 'pud_error', 'pud_first', 'pud_rank',
        'pud_fingerprint', 'pud_worlds'));
    rule text;
BEGIN
    IF cardinality(columns) = 0 THEN
        PERFORM pud.refuse('invalid_table_definition', format('table %s has no columns', relation), 'Add its columns first.');
    END IF;
    IF clash IS NOT NULL THEN
        PERFORM pud.refuse('reserved_name', format('column "%s" of %s has a name that the results need', clash, relation),
            'Rename the column, or register a view that gives it another name.');
    END IF;
    rule := (SELECT min(e.rule) FROM pud.expressions e, unnest((e.expression).reads) read WHERE pud.share_rows(read, relation));
    IF rule IS NOT NULL THEN
        PERFORM pud.refuse('feature_not_supported', format('table %s cannot be registered, because a subquery in %s reads it', relation, rule),
            'Subqueries may only read tables that are taken as clean. Restate that rule with pud.add_denial or pud.add_reference.');
    END IF;
END $$;

CREATE FUNCTION pud.check_candidates(relation regclass, candidates regclass) RETURNS void
LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    key text[] := pud.key_of(relation);
    needed text[] := CASE WHEN cardinality(key) = 0 THEN '{pud_row,pud_occurrence}' ELSE key END;
BEGIN
    IF 'pud_column' = ANY (pud.column_names(candidates)) THEN
        needed := needed || '{pud_column,pud_value,pud_weight}'::text[];
    ELSE
        needed := ARRAY(SELECT DISTINCT c FROM unnest(needed || array_remove(pud.column_names(relation), NULL) || 'pud_weight'::text) c ORDER BY c);
    END IF;
    needed := ARRAY(SELECT c FROM unnest(needed) c WHERE c <> ALL (array_remove(pud.column_names(candidates), NULL)));
    IF cardinality(needed) > 0 THEN
        PERFORM pud.refuse('undefined_column',
            format('candidates table %s lacks the column %s', candidates, array_to_string(needed, ', ')),
            format('It needs the key of %s, with pud_column, pud_value and pud_weight; or all its columns, with pud_weight.', relation));
    END IF;
    IF (SELECT t.typcategory <> 'N' FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
        WHERE a.attrelid = candidates AND a.attname = 'pud_weight') THEN
        PERFORM pud.refuse('datatype_mismatch', format('column pud_weight of %s is not a number', candidates), 'Give it the type float8.');
    END IF;
END $$;

-- Checks the settings that depend on each other.
CREATE FUNCTION pud.check_settings(r pud.relations) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    has_odds boolean := (r.keep_odds).body IS NOT NULL;
    bad CONSTANT text := 'invalid_parameter_value';
BEGIN
    IF r.repair NOT IN ('update', 'subset') THEN
        PERFORM pud.refuse(bad, format('repair %L is not known', r.repair), 'Use ''update'' or ''subset''.');
    ELSIF r.model NOT IN ('auto', 'gibbs') THEN
        PERFORM pud.refuse(bad, format('model %L is not known', r.model), 'Use ''auto'' or ''gibbs''.');
    ELSIF has_odds AND r.repair <> 'subset' THEN
        PERFORM pud.refuse(bad, format('keep_odds needs subset repair, and %s has update repair', r.relation),
            'Pass repair => ''subset'', or keep_odds => NULL.');
    ELSIF r.candidates IS NOT NULL AND r.repair <> 'update' THEN
        PERFORM pud.refuse(bad, format('candidates needs update repair, and %s has subset repair', r.relation),
            'Pass repair => ''update'', or candidates => NULL.');
    ELSIF r.model = 'gibbs' AND (has_odds OR r.candidates IS NOT NULL) THEN
        PERFORM pud.refuse(bad, format('model ''gibbs'' cannot go with keep_odds or candidates on %s', r.relation),
            'Each gives the whole model. Pass NULL for the one that you do not want.');
    ELSIF r.model = 'gibbs' AND r.repair <> 'update' THEN
        PERFORM pud.refuse(bad, format('model ''gibbs'' needs update repair, and %s has subset repair', r.relation),
            'For subset repair, give keep_odds or use the model ''auto''.');
    ELSIF octet_length(r.target_schema) NOT BETWEEN 1 AND 63 OR r.target_schema LIKE 'pg\_%'
        OR r.target_schema IN ('pud', 'pud_store', 'pud_jobs', 'information_schema') THEN
        PERFORM pud.refuse(bad, format('target_schema %L cannot hold results', r.target_schema),
            'Choose a name of 1 to 63 bytes that neither Postgres nor pud-fdw reserves.');
    END IF;
    IF cardinality(r.key) > 0 THEN
        PERFORM pud.check_columns(r.relation, 'key', r.key, true);
        PERFORM pud.refuse('invalid_parameter_value', format('column "%s" of %s has a declared type, so it cannot be in the key', c.column_name, r.relation),
            'Call pud.set_column with type => NULL first.')
        FROM pud.columns c WHERE c.relation = r.relation AND c.column_name = ANY (r.key) AND c.type IS NOT NULL;
    END IF;
    IF r.source IS NOT NULL THEN
        PERFORM pud.check_columns(r.relation, 'source', ARRAY[r.source], true);
    END IF;
    IF r.shard_by IS NOT NULL THEN
        PERFORM pud.check_columns(r.relation, 'shard_by', r.shard_by, true);
    END IF;
    PERFORM pud.check_schedule(r.schedule);
    PERFORM pud.check_names_free(r.target_schema, pud.result_names(r.relation), r.relation,
        format('Register %s with another target_schema.', r.relation));
END $$;

-- A table that was dropped and created again starts afresh.
CREATE FUNCTION pud.forget_namesakes(relation regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pud.unregister(l.relation)
    FROM pud.layouts l JOIN pud.relations r ON r.relation = l.relation
    WHERE l.table_name = forget_namesakes.relation::text AND pud.is_dropped(l.relation);
    IF FOUND THEN
        RAISE NOTICE 'removed the rules of an earlier table %, which was dropped', relation;
    END IF;
END $$;

CREATE FUNCTION pud.register(
    relation regclass,
    repair text DEFAULT pud.omitted_text(),
    key text[] DEFAULT pud.omitted_list(),
    source text DEFAULT pud.omitted_text(),
    keep_odds text DEFAULT pud.omitted_text(),
    candidates regclass DEFAULT pud.omitted_relation(),
    model text DEFAULT pud.omitted_text(),
    schedule text DEFAULT pud.omitted_text(),
    follow_changes boolean DEFAULT NULL,
    shard_by text[] DEFAULT pud.omitted_list(),
    target_schema text DEFAULT pud.omitted_text(),
    search_path name[] DEFAULT current_schemas(false)
) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    r pud.relations;
BEGIN
    PERFORM pud.begin_change();
    relation := pud.usable(relation);
    PERFORM pud.check_registrable(relation);
    PERFORM pud.forget_namesakes(relation);
    INSERT INTO pud.relations VALUES (relation) ON CONFLICT DO NOTHING;
    SELECT * INTO r FROM pud.relations old WHERE old.relation = register.relation;

    r.repair := coalesce(pud.given(repair, r.repair), 'update');
    r.key := pud.given(key, r.key);
    r.source := pud.given(source, r.source);
    r.model := coalesce(pud.given(model, r.model), 'auto');
    r.schedule := pud.given(schedule, r.schedule);
    r.follow_changes := coalesce(follow_changes, r.follow_changes);
    r.shard_by := nullif(pud.given(shard_by, r.shard_by), '{}');
    r.target_schema := coalesce(pud.given(target_schema, r.target_schema), 'clean');
    IF keep_odds IS DISTINCT FROM pud.omitted_text() THEN
        r.keep_odds := pud.compile('keep_odds', keep_odds, ARRAY[relation], NULL, 'numeric', search_path);
    END IF;
    IF candidates IS DISTINCT FROM pud.omitted_relation() THEN
        r.candidates := CASE WHEN candidates IS NOT NULL THEN pud.usable(candidates) END;
    END IF;
    PERFORM pud.check_settings(r);

    UPDATE pud.relations old
    SET repair = r.repair, key = r.key, source = r.source, keep_odds = r.keep_odds, candidates = r.candidates,
        model = r.model, schedule = r.schedule, follow_changes = r.follow_changes, shard_by = r.shard_by,
        target_schema = r.target_schema
    WHERE old.relation = r.relation AND to_jsonb(old) <> to_jsonb(r);
    PERFORM pud.check_candidates(relation, r.candidates);
END $$;

CREATE FUNCTION pud.unregister(relation regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    source_table regclass := pud.source_of(relation);
BEGIN
    PERFORM pud.begin_change();
    PERFORM pud.require('relation', relation);
    IF NOT EXISTS (SELECT FROM pud.relations r WHERE r.relation = source_table)
        AND NOT EXISTS (SELECT FROM pud.layouts l WHERE l.relation = source_table AND pud.is_dropped(l.relation))
    THEN
        RAISE NOTICE 'table % is not registered, skipping', source_table;
        RETURN;
    END IF;
    DELETE FROM pud.relations r WHERE r.relation = source_table;
    -- A constraint of another table stays, and takes this one as clean, unless it is gone.
    DELETE FROM pud.constraints c
    WHERE source_table = ANY (c.relations)
      AND (c.kind = 'reference' AND c.relations[1] = source_table
           OR pud.is_dropped(source_table)
           OR NOT EXISTS (SELECT FROM pud.relations r WHERE r.relation = ANY (c.relations)));
    DELETE FROM pud.queries q
    WHERE source_table = ANY (q.reads)
      AND (pud.is_dropped(source_table)
           OR NOT EXISTS (SELECT FROM pud.relations r WHERE r.relation = ANY (q.reads)));
    DELETE FROM pud.layouts l
    WHERE NOT EXISTS (SELECT FROM pud.relations r WHERE l.relation IN (r.relation, r.candidates))
      AND NOT EXISTS (SELECT FROM pud.constraints c WHERE l.relation = ANY (c.relations))
      AND NOT EXISTS (SELECT FROM pud.expressions e WHERE l.relation = ANY ((e.expression).reads));
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.register IS 'Declares a table dirty, or changes its settings. Omitted arguments stay; NULL restores a default.';
COMMENT ON FUNCTION pud.unregister IS 'Removes a table''s rules, labels, parameters and published results. The table is not touched.';

-- +goose Down
DROP FUNCTION pud.unregister, pud.register, pud.forget_namesakes, pud.check_settings, pud.check_candidates, pud.check_registrable,
    pud.check_names_free, pud.result_names;
