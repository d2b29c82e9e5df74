-- Runs before the migrations. An administrator may have created the schema for
-- us, which spares the role the right to create schemas.
DO $$
DECLARE
    namespace pg_catalog.oid := pg_catalog.to_regnamespace('pud');
BEGIN
    IF namespace IS NULL THEN
        CREATE SCHEMA pud;
    ELSIF pg_catalog.to_regclass('pud.migrations') IS NULL
        AND (EXISTS (SELECT FROM pg_catalog.pg_class WHERE relnamespace = namespace)
             OR EXISTS (SELECT FROM pg_catalog.pg_proc WHERE pronamespace = namespace))
    THEN
        RAISE duplicate_schema USING
            MESSAGE = 'schema pud holds objects that pud-fdw did not create: rename the schema or move them';
    END IF;
END $$;
