-- The shape of relation $1, as one JSON object.
WITH RECURSIVE attribute AS (
    SELECT * FROM pg_attribute
    WHERE attrelid = $1::oid AND attnum > 0 AND NOT attisdropped
), unwrapped AS (
    -- Each column's type, then the type under each domain in turn.
    SELECT attnum, atttypid AS type, atttypmod AS modifier, attnotnull AS not_null FROM attribute
    UNION ALL
    SELECT u.attnum, t.typbasetype, t.typtypmod, u.not_null OR t.typnotnull
    FROM unwrapped u JOIN pg_type t ON t.oid = u.type AND t.typtype = 'd'
), part AS (
    -- Every type that a column's values are made of.
    SELECT attnum, atttypid AS type FROM attribute
    UNION
    SELECT p.attnum, inside.type
    FROM part p JOIN pg_type t ON t.oid = p.type,
    LATERAL (
        SELECT t.typbasetype WHERE t.typtype = 'd'
        UNION ALL
        SELECT t.typelem WHERE t.typsubscript = 'array_subscript_handler'::regproc
        UNION ALL
        SELECT atttypid FROM pg_attribute WHERE attrelid = t.typrelid AND attnum > 0 AND NOT attisdropped
    ) AS inside (type)
), equality AS (
    SELECT c.opcintype AS type, format('OPERATOR(%s.%s)', o.oprnamespace::regnamespace, o.oprname) AS operator
    FROM pg_opclass c
    JOIN pg_am m ON m.oid = c.opcmethod AND m.amname = 'btree'
    JOIN pg_amop a ON a.amopfamily = c.opcfamily AND a.amopstrategy = 3
        AND a.amoplefttype = c.opcintype AND a.amoprighttype = c.opcintype
    JOIN pg_operator o ON o.oid = a.amopopr
    WHERE c.opcdefault
), incomparable AS (
    SELECT p.attnum
    FROM part p JOIN pg_type t ON t.oid = p.type
    WHERE t.typtype = 'b' AND t.typsubscript <> 'array_subscript_handler'::regproc
        AND t.oid NOT IN (SELECT type FROM equality)
        AND NOT EXISTS (
            SELECT FROM pg_cast c JOIN equality e ON e.type = c.casttarget
            WHERE c.castsource = t.oid AND c.castmethod = 'b' AND c.castcontext = 'i')
)
SELECT json_build_object(
    'Schema', n.nspname,
    'Name', r.relname,
    'Label', format('%I.%I', n.nspname, r.relname),
    'Stored', r.relkind IN ('r', 'p', 'm'),
    'ExpectedRows', greatest(r.reltuples, 0)::bigint,
    'PrimaryKey', (
        SELECT json_agg(a.attname ORDER BY array_position(k.conkey, a.attnum))
        FROM pg_constraint k JOIN attribute a ON a.attnum = ANY (k.conkey)
        WHERE k.conrelid = r.oid AND k.contype = 'p'),
    'Columns', (
        SELECT json_agg(json_build_object(
            'Name', a.attname,
            'Type', format_type(a.atttypid, a.atttypmod),
            'BaseType', format_type(u.type, u.modifier),
            'Collation', (
                SELECT format('%s.%I', collnamespace::regnamespace, collname) FROM pg_collation
                WHERE oid = a.attcollation AND collname <> 'default'),
            'Equals', CASE WHEN a.attnum NOT IN (SELECT attnum FROM incomparable) THEN
                coalesce((SELECT operator FROM equality WHERE type = u.type), 'OPERATOR(pg_catalog.=)') END,
            'Builtin', CASE WHEN t.typnamespace = 'pg_catalog'::regnamespace THEN t.typname END,
            'Category', t.typcategory,
            'Modifier', u.modifier,
            'Deterministic', coalesce((SELECT collisdeterministic FROM pg_collation WHERE oid = a.attcollation), true),
            'NotNull', u.not_null,
            'Generated', a.attgenerated <> ''
        ) ORDER BY a.attnum)
        FROM attribute a
        JOIN unwrapped u USING (attnum)
        JOIN pg_type t ON t.oid = u.type AND t.typtype <> 'd'))
FROM pg_class r JOIN pg_namespace n ON n.oid = r.relnamespace
WHERE r.oid = $1::oid
