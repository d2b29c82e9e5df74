-- What the runs over the registered tables $1 read, in the shape of the Go type survey.
WITH RECURSIVE registered AS (
    SELECT xmin, * FROM pud.relations WHERE relation = ANY ($1::text::oid[])
), constraints AS (
    SELECT xmin, * FROM pud.constraints WHERE relations::oid[] && $1::text::oid[]
), rules (version, reads) AS (
    SELECT xmin, ARRAY[relation, candidates] || (keep_odds).reads FROM registered
    UNION ALL SELECT xmin, relations || (expression).reads FROM constraints
    UNION ALL SELECT xmin, (expression).reads FROM pud.features WHERE relation = ANY ($1::text::oid[])
    UNION ALL SELECT xmin, (condition).reads FROM pud.trusts WHERE relation = ANY ($1::text::oid[])
    UNION ALL SELECT xmin, NULL FROM pud.columns WHERE relation = ANY ($1::text::oid[])
    UNION ALL SELECT xmin, NULL FROM pud.labels WHERE relation = ANY ($1::text::oid[])
    UNION ALL SELECT xmin, NULL FROM pud.row_labels WHERE relation = ANY ($1::text::oid[])
    UNION ALL SELECT xmin, NULL FROM pud.saved_parameters WHERE relation = ANY ($1::text::oid[])
    UNION ALL SELECT xmin, NULL FROM pud.queries WHERE reads::oid[] && $1::text::oid[]
), tree (root, member) AS (
    SELECT relation::oid, relation::oid FROM rules, unnest(reads) AS relation WHERE relation IS NOT NULL
    UNION
    SELECT t.root, i.inhrelid FROM tree t JOIN pg_inherits i ON i.inhparent = t.member
), keys AS (
    SELECT relation::oid AS root, coalesce(pud.renamed(relation, key), pud.primary_key(relation)) AS key FROM registered
), members AS (
    SELECT t.root, c.relkind, c.relpersistence, named.name, identity.columns AS identity,
           concat_ws(' ', c.oid, c.xmin, c.relfilenode, named.name, identity.columns, ARRAY(
               SELECT a.xmin FROM pg_attribute a WHERE a.attrelid = c.oid AND a.attnum > 0 ORDER BY a.attnum)) AS definition
    FROM tree t JOIN pg_class c ON c.oid = t.member,
    LATERAL (SELECT format('%s.%I', c.relnamespace::regnamespace, c.relname) AS name) named,
    LATERAL (
        SELECT array_agg(a.attname::text COLLATE "default" ORDER BY a.attnum) AS columns FROM pg_attribute a
        WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped AND (c.relreplident = 'f' OR EXISTS (
            SELECT FROM pg_index i
            WHERE i.indrelid = c.oid AND i.indimmediate AND i.indisvalid
              AND a.attnum = ANY ((i.indkey::int2[])[0:i.indnkeyatts - 1])
              AND CASE c.relreplident WHEN 'd' THEN i.indisprimary WHEN 'i' THEN i.indisreplident END))) identity
), inputs AS (
    SELECT json_build_object(
        'OID', m.root::bigint,
        'Leaves', array_agg(m.name) FILTER (WHERE m.relkind = 'r'),
        'Key', CASE WHEN bool_and(m.relkind = 'p' OR m.identity @> k.key) THEN ARRAY(
            SELECT json_build_object('Name', name, 'Quoted', quote_ident(name)) FROM unnest(k.key) AS name) END,
        'Stored', bool_and(m.relkind IN ('r', 'p', 'm')),
        'Obstacle', min(CASE
            WHEN m.relkind = 'p' THEN NULL
            WHEN m.relkind <> 'r' THEN m.name || ' is a view or a foreign table, whose changes are not in the WAL'
            WHEN m.relpersistence <> 'p' THEN m.name || ' is unlogged, so its changes are not in the WAL'
            WHEN current_setting('wal_level') <> 'logical' THEN 'wal_level is ' || current_setting('wal_level') || ', and replication needs logical'
            WHEN m.identity IS NULL THEN m.name || ' has no replica identity: give it a primary key, or REPLICA IDENTITY FULL'
            WHEN getdatabaseencoding() <> 'UTF8' AND m.name !~ '^[ -~]*$'
                THEN m.name || ' has a name that is not ASCII, in a database that is not UTF8'
        END)) AS input
    FROM members m LEFT JOIN keys k USING (root) GROUP BY m.root, k.key
)
SELECT json_build_object(
    'Stamp', concat_ws(' ',
        (SELECT count(*) || ' ' || sum(hashtextextended(version::text, 0)) FROM rules),
        (SELECT sum(hashtextextended(definition COLLATE "C", 0)) FROM members),
        (SELECT string_agg(key::text, ' ' ORDER BY root) FROM keys)),
    'Tables', (
        SELECT string_agg(concat_ws('.', nullif(name ->> 'Schema', 'public'), name ->> 'Table'), ', ')
        FROM registered, pud.describe(relation) AS name),
    'Inputs', ARRAY(SELECT input FROM inputs),
    'Snapshot', pg_current_snapshot()::text)
