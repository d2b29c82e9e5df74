-- The catalog's functions run with the caller's rights, so the right to change
-- the catalog is the right to write its tables.

-- +goose Up
CREATE FUNCTION pud.rule_tables() RETURNS text LANGUAGE sql IMMUTABLE
RETURN 'pud.relations, pud.columns, pud.layouts, pud.constraints, pud.features, pud.trusts, pud.labels, pud.row_labels, pud.queries';

-- +goose StatementBegin
CREATE FUNCTION pud.require_owner() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    owner regrole := (SELECT relowner FROM pg_class WHERE oid = 'pud.relations'::regclass);
BEGIN
    IF NOT pg_has_role(owner, 'USAGE') THEN
        PERFORM pud.refuse('insufficient_privilege', format('permission denied: role %I does not own the catalog', current_user),
            format('Do this as role %s.', owner));
    END IF;
END $$;

CREATE FUNCTION pud.grant_catalog(role regrole) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pud.require_owner(), pud.require('role', role);
    EXECUTE format('GRANT INSERT, UPDATE, DELETE ON %s TO %s', pud.rule_tables(), role);
END $$;

CREATE FUNCTION pud.revoke_catalog(role regrole) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pud.require_owner(), pud.require('role', role);
    IF role = (SELECT relowner FROM pg_class WHERE oid = 'pud.relations'::regclass) THEN
        PERFORM pud.refuse('invalid_grant_operation', format('role %s owns the catalog', role), 'The owner keeps its rights.');
    END IF;
    EXECUTE format('REVOKE INSERT, UPDATE, DELETE ON %s FROM %s', pud.rule_tables(), role);
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.grant_catalog IS 'Lets a role change the rules. Their expressions run as the role that cleans.';
COMMENT ON FUNCTION pud.revoke_catalog IS 'Undoes pud.grant_catalog.';

-- The same as Postgres's default, which a database may have changed.
GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA pud TO PUBLIC;
REVOKE EXECUTE ON FUNCTION pud.detach_runs FROM PUBLIC;

-- +goose Down
DROP FUNCTION pud.revoke_catalog, pud.grant_catalog, pud.require_owner, pud.rule_tables;
