-- Marks all that is not promised to users, so that \df+ and \d+ say so. Later
-- migrations write such comments themselves.

-- +goose Up
-- +goose StatementBegin
DO $$
DECLARE
    promised CONSTANT name[] := '{
        register, unregister, set_column, reset_column, add_key, add_fd, add_check, add_denial, add_reference, drop_constraint,
        add_feature, add_noise_feature, drop_feature, drop_noise_feature, trust, untrust, label, label_row, unlabel, unlabel_row,
        add_query, drop_query, confidence, expectation, violations, request_clean, follow_renames, unpublish, result_name,
        grant_catalog, revoke_catalog, may_read,
        relations, columns, constraints, features, trusts, labels, row_labels, queries,
        runs, parameters, saved_parameters, answers, freshness, expression}';
    promised_fields CONSTANT text[] := '{expression.written, answers.name, answers.view, answers.run_id, answers.snapshot_at}';
    object record;
BEGIN
    FOR object IN
        SELECT 'FUNCTION' AS kind, pg_catalog.format('pud.%I(%s)', proname, pg_catalog.pg_get_function_identity_arguments(oid)) AS name,
               pg_catalog.obj_description(oid, 'pg_proc') AS comment
        FROM pg_catalog.pg_proc WHERE pronamespace = 'pud'::regnamespace AND proname <> ALL (promised)
        UNION ALL
        SELECT CASE relkind WHEN 'r' THEN 'TABLE' WHEN 'v' THEN 'VIEW' WHEN 'S' THEN 'SEQUENCE' ELSE 'TYPE' END,
               pg_catalog.format('pud.%I', relname), pg_catalog.obj_description(oid, 'pg_class')
        FROM pg_catalog.pg_class WHERE relnamespace = 'pud'::regnamespace AND relkind IN ('r', 'v', 'S', 'c') AND relname <> ALL (promised)
        UNION ALL
        SELECT 'COLUMN', pg_catalog.format('pud.%I.%I', c.relname, a.attname), pg_catalog.col_description(c.oid, a.attnum)
        FROM pg_catalog.pg_class c JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0
        WHERE c.oid IN ('pud.expression'::regclass, 'pud.answers'::regclass) AND c.relname || '.' || a.attname <> ALL (promised_fields)
    LOOP
        CONTINUE WHEN object.comment LIKE 'Internal.%';
        EXECUTE pg_catalog.format('COMMENT ON %s %s IS %L', object.kind, object.name, pg_catalog.concat_ws(' ', 'Internal.', object.comment));
    END LOOP;
END $$;
-- +goose StatementEnd
COMMENT ON SCHEMA pud IS
    'The catalog of pud-fdw. Write to it through its functions. Whatever has a comment that starts with "Internal." can change in any release.';

-- +goose Down
-- The comments go with their objects.
