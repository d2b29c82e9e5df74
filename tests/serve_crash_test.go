package tests

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/pgtest"
)

// leftovers lists what a run made and no publication accounts for.
const leftovers = `
	SELECT relname::text FROM pg_class WHERE relnamespace = 'pud_store'::regnamespace AND relkind = 'r'
		AND substring(relname FROM '[0-9]+$')::bigint NOT IN (SELECT id FROM pud.publications)
	UNION ALL SELECT 'the shards of run ' || run_id FROM pud_jobs.shard_plans
	UNION ALL SELECT 'run ' || id FROM pud.runs WHERE status = 'running'`

func TestWorkerKilledDuringARunOrAPublication(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ setup, block, change string }{
		"run":         {block: `SELECT pg_advisory_xact_lock(1)`, change: `SELECT pud.request_clean('claims')`},
		"publication": {block: `LOCK pud.parameters`, change: `SELECT pud.request_clean('claims')`},
		"rebuild":     {block: `LOCK pud.parameters`, change: `ALTER TABLE claims ADD note text; SELECT pud.request_clean('claims')`},
		"patch":       {setup: followClaims, block: `LOCK pud.parameters`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := newDatabase(t, claims, gate, c.setup+`SELECT pud.request_clean('claims')`).allowReplication()
			w := db.serve()
			db.awaitFresh()
			// The parameters are written after the rows, and before the commit.
			blocker := db.Session()
			blocker.Exec("BEGIN; " + c.block)
			db.Exec(`INSERT INTO claims VALUES (6, 0, 100);` + c.change)
			db.Await(`SELECT count(*) FROM pg_stat_activity WHERE `+blocker.Value(`SELECT pg_backend_pid()`)+` = ANY (pg_blocking_pids(pid))`, "1")
			w.kill()
			db.Await(slots, "0")
			db.Want(keptClaims, "1 3 5 6")
			blocker.Exec("COMMIT")
			db.Want(keptClaims, "1 3 5 6")

			db.serve()
			db.Await(keptClaims, "3 5 6")
			db.Await(leftovers)
		})
	}
}

func TestWorkerOutlastsARestartOfPostgres(t *testing.T) {
	t.Parallel()
	server := pgtest.Private(t, map[string]string{"wal_level": "logical"})
	db := on(t, pgtest.NewOn(t, server)).allowReplication()
	db.pud("migrate")
	db.Exec(claims + gate + followClaims)
	w := db.serve()
	db.awaitFresh()
	db.Exec(`SELECT pg_advisory_lock(1); INSERT INTO claims VALUES (6, 0, 100); SELECT pud.request_clean('claims')`)
	db.Await(blocked, "2")
	if err := server.Restart(t.Context()); err != nil {
		t.Fatal(err)
	}
	db = on(t, db.Session())
	db.Await(keptClaims, "3 5 6")
	db.Await(`SELECT follow_mode, lag FROM pud.freshness`, "replication|00:00:00")
	db.change(`INSERT INTO claims VALUES (7, 1, 100)`)
	db.Want(keptClaims, "5 6 7")
	w.await("lost the database")
	w.stop()
	db.Await(slots, "0")
	db.Want(leftovers)
}

// Each result drops the rows of one generation of winners, so a reader can tell
// a mixture of two results, and one that is older than the last.
func TestThreeWorkersAndACrontabShowOnlyWholeResults(t *testing.T) {
	t.Parallel()
	const generations = 12
	db := newDatabase(t, `
		CREATE TABLE claims (id int PRIMARY KEY, k int, odds float8);
		INSERT INTO claims SELECT i, i % 50, 2 + i / 50 FROM generate_series(0, 99) i;
		SELECT pud.register('claims', 'subset', keep_odds => 'odds', follow_changes => true, schedule => '@every 1s'), pud.add_key('claims', '{k}')`,
	).allowReplication()
	workers := []*worker{db.serve(), db.serve(), db.serve()}
	db.awaitFresh()

	reading, stop := context.WithCancel(t.Context())
	var reader sync.WaitGroup
	defer reader.Wait()
	defer stop()
	conn := db.Session().Conn
	reader.Go(func() {
		for last := 0; reading.Err() == nil; {
			var dropped, top int
			err := conn.QueryRow(context.Background(), `SELECT count(*), max(id) + 1 FROM clean.claims_repairs, pg_sleep(0.005)`).Scan(&dropped, &top)
			if err != nil || dropped != top || dropped%50 != 0 || dropped < last {
				t.Errorf("after %d dropped rows, a reader saw %d below id %d (%v)", last, dropped, top, err)
				return
			}
			last = dropped
		}
	})
	for g := 2; g < generations; g++ {
		db.Exec(fmt.Sprintf(`INSERT INTO claims SELECT %[1]d * 50 + i, i, 2 + %[1]d FROM generate_series(0, 49) i; SELECT pud.request_clean('claims')`, g))
		if g == generations/2 {
			follower := db.Value(`SELECT follower FROM pud.freshness`)
			workers[slices.IndexFunc(workers, func(w *worker) bool { return w.await(`"serving"`).Worker == follower })].kill()
		}
		db.pud("clean")
	}
	db.Exec(`SELECT pud.register('claims', schedule => NULL)`)
	db.Await(`SELECT follow_mode, workers, lag FROM pud.freshness`, "replication|2|00:00:00")
	db.Exec(fmt.Sprintf(`INSERT INTO claims SELECT %d * 50 + i, i, 100 FROM generate_series(0, 49) i`, generations))
	db.Await(`SELECT count(*), min(odds) FROM clean.claims`, "50|100")
	db.Await(slots, "1")
	db.Await(leftovers)
}
