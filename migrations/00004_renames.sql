-- +goose Up
CREATE FUNCTION pud.column_names(relation regclass) RETURNS text[]
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
RETURN ARRAY(
    SELECT CASE WHEN NOT a.attisdropped THEN a.attname::text COLLATE "default" END
    FROM pg_attribute a WHERE a.attrelid = relation AND a.attnum > 0 ORDER BY a.attnum);
COMMENT ON FUNCTION pud.column_names IS 'Internal. A relation''s column names by number, with NULL for dropped ones.';

-- Column numbers are compared only within one life of a table: it has the same
-- oid, no fewer numbers, and no dropped column has come back.
CREATE VIEW pud.renames AS
SELECT l.relation, c.old_name, c.new_name
FROM pud.layouts l,
     LATERAL pud.column_names(l.relation) AS present (names),
     LATERAL unnest(l.column_names, present.names) AS c (old_name, new_name)
WHERE c.old_name <> c.new_name
  AND l.table_oid = l.relation::oid AND l.numbering = pud.numbering()
  AND cardinality(present.names) >= cardinality(l.column_names)
  AND array_positions(l.column_names, NULL) <@ array_positions(present.names, NULL);
COMMENT ON VIEW pud.renames IS 'Internal. The columns that were renamed since the catalog was last written.';

CREATE VIEW pud.outdated_layouts AS
SELECT l.relation FROM pud.layouts l
WHERE (l.table_name, l.table_oid, l.column_names, l.numbering)
      IS DISTINCT FROM (l.relation::text, l.relation::oid, pud.column_names(l.relation), (SELECT pud.numbering()))
  AND NOT pud.is_dropped(l.relation);
COMMENT ON VIEW pud.outdated_layouts IS 'Internal. The tables that have changed since the catalog was last written.';
GRANT SELECT ON pud.renames, pud.outdated_layouts TO PUBLIC;

-- +goose StatementBegin
CREATE FUNCTION pud.renamed(relation regclass, column_name text) RETURNS text
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN coalesce(
        (SELECT r.new_name FROM pud.renames r WHERE r.relation = renamed.relation AND r.old_name = column_name),
        column_name);
END $$;
-- +goose StatementEnd

CREATE FUNCTION pud.renamed(relation regclass, columns text[]) RETURNS text[]
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp
RETURN ARRAY(SELECT pud.renamed(relation, c.name) FROM unnest(columns) WITH ORDINALITY c (name, n) ORDER BY c.n);

-- +goose StatementBegin
CREATE FUNCTION pud.renamed(relation regclass, row_key jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF row_key ? 'pud_row' THEN
        RETURN jsonb_set(row_key, '{pud_row}', pud.renamed(relation, row_key -> 'pud_row'));
    END IF;
    RETURN (SELECT jsonb_object_agg(pud.renamed(relation, e.key), e.value) FROM jsonb_each(row_key) e);
END $$;

CREATE FUNCTION pud.renamed(e pud.expression) RETURNS pud.expression
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    e.input_columns := ARRAY(
        SELECT pud.renamed(e.relations[i.variable], i.name)
        FROM unnest(e.input_rows, e.input_columns) WITH ORDINALITY i (variable, name, n) ORDER BY i.n);
    RETURN e;
END $$;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE FUNCTION pud.follow_renames() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    changed regclass[];
BEGIN
    -- With nothing to write it takes no lock, so a run does not wait for a writer.
    IF NOT EXISTS (SELECT FROM pud.outdated_layouts) THEN
        RETURN;
    END IF;
    LOCK TABLE pud.layouts IN SHARE ROW EXCLUSIVE MODE;
    changed := ARRAY(SELECT DISTINCT relation FROM pud.renames);
    IF cardinality(changed) > 0 THEN
        -- Labels that the role cannot see would be left with the old names.
        IF row_security_active('pud.labels') AND EXISTS (SELECT FROM unnest(changed) r WHERE NOT pud.may_read(r)) THEN
            RAISE insufficient_privilege USING
                MESSAGE = format('columns of %s were renamed, and the catalog has yet to follow', array_to_string(changed, ', ')),
                HINT = 'Run SELECT pud.follow_renames() as a role that may read these tables.';
        END IF;
        UPDATE pud.relations
        SET key = pud.renamed(relation, key), source = pud.renamed(relation, source),
            shard_by = pud.renamed(relation, shard_by), keep_odds = pud.renamed(keep_odds)
        WHERE relation = ANY (changed);
        -- What was said of a dropped column must not pass to one that took its name.
        DELETE FROM pud.columns c USING pud.renames r
        WHERE c.relation = r.relation AND c.column_name = r.new_name AND pud.renamed(c.relation, c.column_name) = c.column_name;
        DELETE FROM pud.labels l USING pud.renames r
        WHERE l.relation = r.relation AND l.column_name = r.new_name AND pud.renamed(l.relation, l.column_name) = l.column_name;
        UPDATE pud.columns SET column_name = pud.renamed(relation, column_name) WHERE relation = ANY (changed);
        UPDATE pud.constraints
        SET columns = pud.renamed(relations[1], columns), dependent = pud.renamed(relations[1], dependent),
            referenced_columns = pud.renamed(relations[2], referenced_columns), expression = pud.renamed(expression)
        WHERE relations && changed;
        UPDATE pud.features SET expression = pud.renamed(expression) WHERE relation = ANY (changed);
        UPDATE pud.trusts SET columns = pud.renamed(relation, columns), condition = pud.renamed(condition)
        WHERE relation = ANY (changed);
        UPDATE pud.labels SET row_key = pud.renamed(relation, row_key), column_name = pud.renamed(relation, column_name)
        WHERE relation = ANY (changed);
        UPDATE pud.row_labels SET row_key = pud.renamed(relation, row_key) WHERE relation = ANY (changed);
    END IF;

    UPDATE pud.layouts l
    SET table_name = l.relation::text, table_oid = l.relation, column_names = pud.column_names(l.relation), numbering = DEFAULT
    WHERE l.relation IN (SELECT relation FROM pud.outdated_layouts);
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.follow_renames IS 'Writes the new names of renamed columns into the catalog, so that a dump has them.';

-- +goose Down
DROP FUNCTION pud.follow_renames, pud.renamed(pud.expression), pud.renamed(regclass, jsonb),
    pud.renamed(regclass, text[]), pud.renamed(regclass, text);
DROP VIEW pud.outdated_layouts, pud.renames;
DROP FUNCTION pud.column_names;
