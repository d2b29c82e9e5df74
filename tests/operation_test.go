package tests

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/pgtest"
)

// start runs the binary in the background. The function that it returns waits,
// and gives the exit status and stderr.
func (db *database) start(args ...string) (*exec.Cmd, func() (int, string)) {
	db.t.Helper()
	cmd := db.command(args...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	if err := cmd.Start(); err != nil {
		db.t.Fatal(err)
	}
	return cmd, func() (int, string) {
		_ = cmd.Wait() // The status tells.
		return cmd.ProcessState.ExitCode(), stderr.String()
	}
}

// awaitBlocked waits until some session of the database waits for a lock.
func (db *database) awaitBlocked() {
	db.t.Helper()
	db.Await(`SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`, "1")
}

func TestARunNeitherWaitsForNorDisturbsOpenTransactions(t *testing.T) {
	t.Parallel()
	db := cleanShops(t)
	reader, writer := on(t, db.Session()), db.Session()
	reader.Exec(`BEGIN ISOLATION LEVEL REPEATABLE READ`)
	reader.wantShopsRepaired()
	writer.Exec(`BEGIN; UPDATE shops SET note = 'busy'`)

	db.Exec(`UPDATE shop_candidates SET pud_value = 'Mad City' WHERE pud_value = 'Madison'`)
	db.pud("clean")
	db.Want(`SELECT city FROM clean.shops WHERE id = 1`, "Mad City")
	reader.wantShopsRepaired()
}

func TestARebuildLetsReadersThroughWhileItWaits(t *testing.T) {
	t.Parallel()
	db := cleanShops(t)
	db.Exec(`ALTER TABLE shops ADD extra int`)
	slow := db.Session()
	slow.Exec(`BEGIN; TABLE clean.shops`)
	_, wait := db.start("clean")
	db.awaitBlocked()
	db.wantShopsRepaired()
	slow.Exec(`COMMIT`)
	if status, stderr := wait(); status != 0 {
		t.Fatal(stderr)
	}
	db.Want(`SELECT count(extra) FROM clean.shops`, "0")
}

// gated makes a run with the application name "slow" wait, after it has taken
// its snapshot, until the advisory lock 1 is free.
const gated = `
	CREATE FUNCTION gate() RETURNS boolean LANGUAGE sql STABLE AS $$
		SELECT current_setting('application_name') <> 'slow' OR pg_advisory_xact_lock(1) IS NOT NULL $$;
	CREATE VIEW gated_candidates AS SELECT * FROM shop_candidates WHERE public.gate();
	SELECT pud.register('shops', candidates => 'gated_candidates')`

func (db *database) startSlowRun() (*exec.Cmd, func() (int, string)) {
	db.t.Helper()
	db.Exec(`SELECT pg_advisory_lock(1)`)
	separator := "?"
	if strings.Contains(db.URL, "?") {
		separator = "&"
	}
	cmd, wait := db.start("clean", "--database-url", db.URL+separator+"application_name=slow")
	db.awaitBlocked()
	return cmd, wait
}

func TestAnOlderSnapshotNeverReplacesANewerOne(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shops, gated)
	_, wait := db.startSlowRun()
	db.Exec(`UPDATE shop_candidates SET pud_value = 'Mad City' WHERE pud_value = 'Madison'`)
	db.pud("clean")
	db.Exec(`SELECT pg_advisory_unlock(1)`)
	_, stderr := wait()
	wantText(t, stderr, "newer data")
	db.Want(`SELECT city FROM clean.shops WHERE id = 1`, "Mad City")
	db.Want(`SELECT status FROM pud.runs`, "succeeded", "succeeded")
}

func TestStoppedRunsAreRecorded(t *testing.T) {
	t.Parallel()
	db := cleanShops(t, gated)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		cmd, wait := db.startSlowRun()
		if err := cmd.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		if status, _ := wait(); signal == syscall.SIGINT && status != 1 {
			t.Errorf("exit status %d after an interrupt, want 1", status)
		}
		db.Exec(`SELECT pg_advisory_unlock(1)`)
		db.wantShopsRepaired()
	}
	db.pud("clean")
	db.Want(`SELECT status, left(error, 19) FROM pud.runs ORDER BY id`,
		"succeeded|NULL", "failed|the run was stopped", "failed|did not finish befo", "succeeded|NULL")
}

func TestConcurrentFirstRuns(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shops)
	var waits []func() (int, string)
	for range 3 {
		_, wait := db.start("clean")
		waits = append(waits, wait)
	}
	for _, wait := range waits {
		if status, stderr := wait(); status != 0 {
			t.Error(stderr)
		}
	}
	db.wantShopsRepaired()
	db.Want(`SELECT count(*) FROM pg_tables WHERE schemaname = 'pud_store'`, "5")
}

func TestRunsUnderAPublicationOfAllTables(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shops, `SELECT pud.add_check('shops', 'city IS NOT NULL')`)
	db.Super().Exec(`CREATE PUBLICATION everything FOR ALL TABLES`)
	db.pud("clean")
	db.pud("clean")
	db.wantShopsRepaired()
	// The check leaves row 2 one value, and so nothing to list.
	db.Want(`SELECT DISTINCT id FROM clean.shops_candidates`, "1")
}

func TestRepeatedRunsDoNotBloat(t *testing.T) {
	t.Parallel()
	// Transactions of other tests on a shared server would hold back VACUUM.
	db := on(t, pgtest.NewOn(t, pgtest.Private(t, nil)))
	db.pud("migrate")
	db.Exec(`CREATE TABLE t AS SELECT n / 2 AS v FROM generate_series(1, 4000) n;` + dropsDuplicates("t", "v"))
	sizeAfter := func(runs int) float64 {
		for range runs {
			db.pud("clean")
		}
		return db.Float(`SELECT sum(pg_total_relation_size(oid)) FROM pg_class WHERE relnamespace = 'pud_store'::regnamespace AND relkind = 'r'`)
	}
	if early, late := sizeAfter(3), sizeAfter(6); late > 1.25*early {
		t.Errorf("the store grew from %.0f to %.0f bytes", early, late)
	}
}

func TestCleanThroughATransactionPooler(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shops)
	url := startPgBouncer(db)
	for range 2 {
		db.pud("clean", "--database-url", url)
		db.wantShopsRepaired()
	}
	wantText(t, db.pud("status", "--database-url", url).Stdout, "succeeded")
}

// startPgBouncer pools a single connection, which it resets after every
// transaction, and returns the URL that leads to it.
func startPgBouncer(db *database) string {
	t, server := db.t, db.Conn.Config()
	program := pgtest.Program(t, "pgbouncer")
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	address := listener.Addr().(*net.TCPAddr)
	listener.Close()
	settings := fmt.Sprintf(`[databases]
pooled = host=%s port=%d dbname=%s user=%s password='%s'
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 1
server_reset_query_always = 1
`, server.Host, server.Port, server.Database, server.User, server.Password, address.Port)
	if os.Geteuid() == 0 {
		settings += "user = nobody\n"
	}
	file := filepath.Join(t.TempDir(), "pgbouncer.ini")
	if err := os.WriteFile(file, []byte(strings.ReplaceAll(settings, " password=''", "")), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), program, file)
	log, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // The test's context kills it.
	var seen []string
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if seen = append(seen, lines.Text()); strings.Contains(lines.Text(), "process up") {
			go func() { _, _ = io.Copy(io.Discard, log) }()
			return fmt.Sprintf("postgres://anyone@%s/pooled?sslmode=disable", address)
		}
	}
	t.Fatalf("pgbouncer did not start: %q", seen)
	return ""
}
