-- The whole catalog as one JSON value, in the shape of the Go type Catalog.
SELECT json_build_object(
    'Relations', ARRAY(
        SELECT json_build_object(
            'Name', pud.describe(r.relation),
            'Repair', r.repair,
            'Model', r.model,
            'Key', coalesce(pud.renamed(r.relation, r.key), pud.primary_key(r.relation)),
            'Source', pud.renamed(r.relation, r.source),
            'Schedule', r.schedule,
            'KeepOdds', pud.describe(r.keep_odds),
            'Candidates', pud.describe(r.candidates),
            'FollowChanges', r.follow_changes,
            'ShardBy', pud.renamed(r.relation, r.shard_by),
            'TargetSchema', r.target_schema,
            'Columns', ARRAY(
                SELECT json_build_object(
                    'Name', pud.renamed(c.relation, c.column_name),
                    'Frozen', c.frozen, 'Type', c.type, 'Domain', c.domain)
                FROM pud.columns c WHERE c.relation = r.relation ORDER BY c.column_name COLLATE "C"),
            'Features', ARRAY(
                SELECT json_build_object(
                    'Name', f.name, 'Noise', f.noise, 'Expression', pud.describe(f.expression), 'Weight', f.weight)
                FROM pud.features f WHERE f.relation = r.relation ORDER BY f.name COLLATE "C"),
            'Trusts', ARRAY(
                SELECT json_build_object('Columns', pud.renamed(t.relation, t.columns), 'Condition', pud.describe(t.condition))
                FROM pud.trusts t WHERE t.relation = r.relation ORDER BY t.id),
            'Labels', ARRAY(
                SELECT json_build_object(
                    'Key', CASE WHEN renames.found THEN pud.renamed(l.relation, l.row_key) ELSE l.row_key END,
                    'Column', CASE WHEN renames.found THEN pud.renamed(l.relation, l.column_name) ELSE l.column_name END,
                    'Value', l.value)
                FROM pud.labels l WHERE l.relation = r.relation
                ORDER BY l.row_key::text COLLATE "C", l.column_name COLLATE "C"),
            'RowLabels', ARRAY(
                SELECT json_build_object(
                    'Key', CASE WHEN renames.found THEN pud.renamed(l.relation, l.row_key) ELSE l.row_key END,
                    'Keep', l.keep)
                FROM pud.row_labels l WHERE l.relation = r.relation ORDER BY l.row_key::text COLLATE "C"))
        FROM pud.relations r,
             LATERAL (SELECT count(*) > 0 AS found FROM pud.renames n WHERE n.relation = r.relation) renames
        ORDER BY (pud.describe(r.relation) ->> 'Schema') COLLATE "C", (pud.describe(r.relation) ->> 'Table') COLLATE "C"),
    'Constraints', ARRAY(
        SELECT json_build_object(
            'Name', c.name,
            'Kind', c.kind,
            'Relations', pud.describe(c.relations),
            'Columns', pud.renamed(c.relations[1], c.columns),
            'Dependent', pud.renamed(c.relations[1], c.dependent),
            'ReferencedColumns', pud.renamed(c.relations[2], c.referenced_columns),
            'Expression', pud.describe(c.expression),
            'Weight', c.weight)
        FROM pud.constraints c ORDER BY c.name COLLATE "C"),
    'Queries', ARRAY(
        SELECT json_build_object(
            'Name', q.name, 'Consistent', q.consistent, 'Query', q.query,
            'SearchPath', q.search_path, 'Reads', pud.describe(q.reads))
        FROM pud.queries q ORDER BY q.name COLLATE "C"),
    'Shapes', ARRAY(
        SELECT json_build_object(
            'Name', pud.describe(l.relation),
            'Dropped', pud.is_dropped(l.relation),
            'Readable', pud.may_read(l.relation),
            'Columns', array_remove(pud.column_names(l.relation), NULL))
        FROM pud.layouts l))
