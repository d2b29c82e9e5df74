-- Runs before the migrations are undone. One that failed half way has no tables to unregister.
DO $$
BEGIN
    IF pg_catalog.to_regprocedure('pud.unpublish(regclass)') IS NOT NULL THEN
        PERFORM pud.require_owner();
        PERFORM pud.unregister(relation) FROM pud.relations;
    END IF;
END $$;
