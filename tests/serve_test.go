package tests

import (
	"io"
	"net/http"
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw"
)

func TestServeKeepsRequestsFromBeforeAndDuringARun(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, claims, gate, `SELECT pg_advisory_lock(1), pud.request_clean('claims'), pud.request_clean('claims')`)
	wantText(t, db.pud("status").Stdout, "no worker is running")
	db.serve()
	db.Await(blocked, "1")
	db.Exec(`INSERT INTO claims VALUES (6, 0, 100); SELECT pud.request_clean('claims')`)
	db.Want(`SELECT lag > '0', workers FROM pud.freshness`, "t|1")
	db.Exec(`SELECT pg_advisory_unlock(1)`)
	db.awaitFresh()
	db.Want(keptClaims, "3 5 6")
	db.Want(`SELECT status FROM pud.runs`, "succeeded", "succeeded")

	// A label needs no restart, and a published view stands for its table.
	db.change(`SELECT pud.label_row('claims', '{"id": 2}', true), pud.request_clean('clean.claims')`)
	db.Want(keptClaims, "2 5 6")

	stranger := db.NewRole()
	stranger.WantError(`SELECT pud.request_clean('claims')`, "42501", "grant_catalog")
	stranger.WantError(`INSERT INTO pud.requests (relation) VALUES ('claims')`, "42501")
	db.Exec(`SELECT pud.grant_catalog($1::text::regrole)`, stranger.Role)
	stranger.Exec(`SELECT pud.request_clean('claims')`)
	db.Await(`SELECT count(*) FROM pud.runs`, "4")
}

func TestServeMakesUpOnceForMissedRuns(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, claims, `
		SELECT pud.register('claims', schedule => 'TZ=Asia/Tokyo 30 2 1 1 *');
		UPDATE pud.upkeep SET scheduled_at = now() - interval '3 years';
		INSERT INTO pud.runs (relations, status, started_at) SELECT '{claims}', 'failed', now() - interval '40 days' FROM generate_series(1, 3)`)
	db.serve()
	db.serve()
	db.awaitFresh()
	db.Want(`SELECT to_char(next_run_at AT TIME ZONE 'Asia/Tokyo', 'MM-DD HH24:MI'), next_run_at > now() FROM pud.freshness`, "01-01 02:30|t")
	db.Want(`SELECT count(*) FILTER (WHERE status = 'succeeded'), count(*) FILTER (WHERE id < 3) FROM pud.runs`, "1|0")

	db.Exec(`SELECT pud.register('claims', schedule => '@every 1s'); INSERT INTO claims VALUES (6, 0, 100)`)
	db.Await(keptClaims, "3 5 6")
}

func get(t *testing.T, url string) (status int, body string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(text)
}

func TestServeRetriesAFailingTableAndGoesOnWithTheOthers(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, claims, `
		CREATE TABLE bad (id int PRIMARY KEY, n int); INSERT INTO bad VALUES (1, 0);
		SELECT pud.register('bad', 'subset', keep_odds => '1 / n'), pud.request_clean('bad'), pud.request_clean('claims')`)
	w := db.serve("--jobs=1", "--listen=127.0.0.1:0")
	w.await(`"msg":"cleaned"`, `"table":"claims"`)
	w.await(`"msg":"run failed"`, `"table":"bad"`, "division by zero")

	var status struct{ Tables []fdw.TableStatus }
	db.pudJSON(&status, "status")
	if bad := status.Tables[0]; bad.LastError == nil || *bad.LagSeconds <= 0 || bad.Workers != 1 || status.Tables[1].LastError != nil {
		t.Errorf("the status is %+v", status)
	}
	address := "http://" + w.await(`"msg":"listening"`).Address
	if code, body := get(t, address+"/healthz"); code != http.StatusOK {
		t.Errorf("/healthz answers %d: %s", code, body)
	}
	_, metrics := get(t, address+"/metrics")
	wantText(t, metrics, "pud_up 1", `pud_runs_total{status="succeeded",table="claims",trigger="job"} 1`,
		`pud_runs_total{status="failed",table="bad",trigger="job"}`, `pud_lag_seconds{table="bad"}`, `pud_result_age_seconds{table="claims"}`)

	db.Exec(`UPDATE bad SET n = 1`)
	db.awaitFresh()
	db.Want(`SELECT count(*) FROM pud_jobs.river_job WHERE errors::text LIKE '%division%'`, "0")
	wantText(t, db.pud("status").Stdout, "bad: the last error", "division by zero")
}

func TestServeLetsARunFinishAtShutdownOrHandsItOn(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, claims, gate, `SELECT pg_advisory_lock(1), pud.request_clean('claims')`)
	hasty := db.serve("--shutdown-timeout=50ms")
	db.Await(blocked, "1")
	hasty.stop()
	db.Want(`SELECT status, error LIKE '%told to stop%' FROM pud.runs`, "failed|t")

	patient := db.serve("--listen=127.0.0.1:0")
	db.Await(blocked, "1")
	patient.terminate()
	patient.await(`"msg":"stopping"`)
	if code, _ := get(t, "http://"+patient.await(`"msg":"listening"`).Address+"/healthz"); code != http.StatusServiceUnavailable {
		t.Errorf("/healthz of a worker that is stopping answers %d", code)
	}
	db.Exec(`SELECT pg_advisory_unlock(1)`)
	patient.wantExit(0)
	db.Want(keptClaims, "1 3 5")
}

func TestServeSaysWhyItCannotStartAndEndsWithItsCatalog(t *testing.T) {
	t.Parallel()
	db := emptyDatabase(t).allowReplication()
	wantText(t, db.pudFails(1, "serve"), "pud-fdw migrate")
	wantText(t, db.pudFails(2, "serve", "--jobs=0"), "--jobs")
	wantText(t, db.pudFails(2, "serve", "--listen=9187"), "--listen")
	db.pud("migrate")
	wantText(t, on(t, db.NewRole()).pudFails(1, "serve"), "does not own the catalog")

	db.Exec(claims + `SELECT pud.register('claims', follow_changes => true)`)
	w := db.serve()
	db.awaitFresh()
	db.Await(slots, "1")
	db.pud("uninstall")
	w.wantExit(1)
	db.Await(slots, "0")
	db.Want(`SELECT count(*) FROM pg_namespace WHERE nspname LIKE 'pud%' OR nspname = 'clean'`, "0")
	db.Want(`SELECT count(*) FROM pg_publication`, "0")
}

func TestServeRefusesAPoolerThroughWhichShardsAreCleaned(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, claims, `SELECT pud.register('claims', shard_by => '{k}')`)
	url := startPgBouncer(db)
	wantText(t, db.pudFails(1, "serve", "--database-url", url), "direct connection")
	db.pud("clean", "--database-url", url)
	db.Want(keptClaims, "1 3 5")
}
