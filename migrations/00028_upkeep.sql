-- +goose Up
-- Each transaction has a row of its own. So none waits for another, and none
-- counts on a request that is served before it has committed.
CREATE TABLE pud.requests (
    relation regclass REFERENCES pud.relations ON DELETE CASCADE,
    transaction xid8 DEFAULT pg_catalog.pg_current_xact_id(),
    requested_at timestamptz NOT NULL DEFAULT pg_catalog.clock_timestamp(),
    PRIMARY KEY (relation, transaction)
);
COMMENT ON TABLE pud.requests IS 'The calls of pud.request_clean that no worker has yet made a job of.';
ALTER TABLE pud.requests ENABLE ROW LEVEL SECURITY;
CREATE POLICY readers ON pud.requests FOR SELECT USING (true);
CREATE POLICY writers ON pud.requests FOR INSERT WITH CHECK (pg_catalog.has_table_privilege('pud.layouts'::regclass, 'UPDATE'));
GRANT SELECT, INSERT ON pud.requests TO PUBLIC;

CREATE TABLE pud.upkeep (
    relation regclass PRIMARY KEY REFERENCES pud.relations ON DELETE CASCADE,
    scheduled_at timestamptz NOT NULL DEFAULT pg_catalog.clock_timestamp(),
    next_run_at timestamptz,
    schedule_error text,
    wanted_since timestamptz,
    follower text,
    follow_mode text CHECK (follow_mode IN ('replication', 'polling')),
    follow_reason text,
    changed_since timestamptz
);
COMMENT ON TABLE pud.upkeep IS 'What the workers note of each table. Read it through pud.freshness.';
COMMENT ON COLUMN pud.upkeep.scheduled_at IS 'When the schedule was set. Its first run is counted from then.';
COMMENT ON COLUMN pud.upkeep.wanted_since IS 'The time of the oldest request whose job has not succeeded.';
COMMENT ON COLUMN pud.upkeep.changed_since IS 'When the follower first saw a change that it has not published.';
INSERT INTO pud.upkeep (relation) SELECT relation FROM pud.relations;

-- +goose StatementBegin
CREATE FUNCTION pud.note_schedule() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF TG_OP = 'INSERT' OR OLD.schedule IS DISTINCT FROM NEW.schedule THEN
        INSERT INTO pud.upkeep (relation) VALUES (NEW.relation)
        ON CONFLICT (relation) DO UPDATE SET scheduled_at = excluded.scheduled_at, next_run_at = NULL, schedule_error = NULL;
    END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION pud.request_clean(relation regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    source_table regclass := pud.source_of(relation);
BEGIN
    PERFORM pud.require('relation', relation);
    IF NOT has_table_privilege('pud.layouts', 'UPDATE') THEN
        PERFORM pud.refuse('insufficient_privilege', format('permission denied: role %I may not request a run', current_user),
            format('The owner of schema pud can allow it with SELECT pud.grant_catalog(%L).', quote_ident(current_user)));
    ELSIF NOT EXISTS (SELECT FROM pud.relations r WHERE r.relation = source_table) THEN
        PERFORM pud.refuse('object_not_in_prerequisite_state', format('table %s is not registered', source_table),
            format('Call pud.register(%L) first.', source_table));
    END IF;
    INSERT INTO pud.requests (relation) VALUES (source_table) ON CONFLICT DO NOTHING;
    IF FOUND AND cardinality(pud.worker_keys()) = 0 THEN
        RAISE NOTICE 'no worker is running: the request waits for pud-fdw serve';
    END IF;
END $$;
-- +goose StatementEnd
REVOKE EXECUTE ON FUNCTION pud.note_schedule FROM PUBLIC;
CREATE TRIGGER note_schedule AFTER INSERT OR UPDATE ON pud.relations FOR EACH ROW EXECUTE FUNCTION pud.note_schedule();
COMMENT ON FUNCTION pud.request_clean IS 'Asks pud-fdw serve for a run that sees all that this transaction commits. It returns at once.';
GRANT EXECUTE ON FUNCTION pud.request_clean TO PUBLIC;

CREATE VIEW pud.freshness AS
SELECT r.relation,
       p.snapshot_at AS as_of,
       CASE WHEN behind.since IS NOT NULL THEN greatest(pg_catalog.clock_timestamp() - behind.since, '0')
            WHEN f.followed OR NOT r.follow_changes THEN '0' END AS lag,
       r.schedule,
       u.next_run_at,
       u.schedule_error,
       r.follow_changes,
       CASE WHEN f.followed THEN u.follower END AS follower,
       CASE WHEN f.followed THEN u.follow_mode END AS follow_mode,
       CASE WHEN f.followed THEN u.follow_reason END AS follow_reason,
       pg_catalog.cardinality(alive.keys) AS workers
FROM (SELECT pud.worker_keys() AS keys) alive
CROSS JOIN pud.relations r
JOIN pud.upkeep u USING (relation)
LEFT JOIN pud.publications p USING (relation)
CROSS JOIN LATERAL (SELECT r.follow_changes AND coalesce(pud.worker_key(u.follower) = ANY (alive.keys), false) AS followed) f
CROSS JOIN LATERAL (
    SELECT least(u.wanted_since, min(q.requested_at),
                 CASE WHEN u.next_run_at < pg_catalog.clock_timestamp() THEN u.next_run_at END,
                 CASE WHEN r.follow_changes THEN u.changed_since END) AS since
    FROM pud.requests q WHERE q.relation = r.relation) behind;
COMMENT ON VIEW pud.freshness IS 'How fresh each table''s results are, and what keeps them so.';
COMMENT ON COLUMN pud.freshness.as_of IS 'When the published result read the table.';
COMMENT ON COLUMN pud.freshness.lag IS
    'How long the oldest request, scheduled run or followed change has waited. NULL if changes should be followed and no worker does.';
GRANT SELECT ON pud.upkeep, pud.freshness TO PUBLIC;

-- +goose Down
DROP VIEW pud.freshness;
DROP TRIGGER note_schedule ON pud.relations;
DROP FUNCTION pud.request_clean, pud.note_schedule;
DROP TABLE pud.upkeep, pud.requests;
