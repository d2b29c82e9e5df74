-- All in schema pud that is not marked as internal.
SELECT line FROM (
    SELECT format('%s(%s) RETURNS %s', proname, pg_get_function_identity_arguments(oid), pg_get_function_result(oid))
    FROM pg_proc WHERE pronamespace = 'pud'::regnamespace AND coalesce(obj_description(oid, 'pg_proc'), '') NOT LIKE 'Internal.%'
    UNION ALL
    SELECT format('%s.%s %s', c.relname, a.attname, format_type(a.atttypid, a.atttypmod))
    FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
    WHERE c.relnamespace = 'pud'::regnamespace AND c.relkind IN ('r', 'v', 'c')
      AND coalesce(obj_description(c.oid, 'pg_class'), obj_description(c.reltype, 'pg_type'), '') NOT LIKE 'Internal.%'
      AND coalesce(col_description(c.oid, a.attnum), '') NOT LIKE 'Internal.%'
) promised (line) ORDER BY line COLLATE "C"
