package tests

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// children returns the processes, zombies included, whose parent is pid.
func children(t *testing.T, pid string) (found []string) {
	t.Helper()
	statuses, err := filepath.Glob("/proc/[0-9]*/status")
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range statuses {
		if status, err := os.ReadFile(path); err == nil && strings.Contains(string(status), "\nPPid:\t"+pid+"\n") {
			found = append(found, filepath.Base(filepath.Dir(path)))
		}
	}
	return found
}

// waitsForLock is a table whose scan waits, in a query of the program's, while
// another session holds advisory lock 8.
const waitsForLock = `
	CREATE FUNCTION gate() RETURNS boolean LANGUAGE sql STABLE AS $$ SELECT pg_advisory_xact_lock_shared(8) IS NOT NULL $$;
	CREATE VIEW gated AS SELECT 1 AS id WHERE gate();
	SELECT pud.register('gated')`

// startScan runs a statement until the backend waits for the given event, and
// returns the backend, its one child and the statement's outcome.
func (db *database) startScan(sql, event string) (backend, child string, outcome <-chan error) {
	db.t.Helper()
	backend = db.Value(`SELECT pg_backend_pid()`)
	done := make(chan error, 1)
	go func() { done <- db.Try(sql) }()
	db.Super().Await(`SELECT wait_event FROM pg_stat_activity WHERE pid = `+backend, event)
	found := children(db.t, backend)
	if len(found) != 1 {
		db.t.Fatalf("the backend has the children %v, want one", found)
	}
	return backend, found[0], done
}

func TestWrapperEndsTheChildWithTheStatement(t *testing.T) {
	t.Parallel()
	db := newLive(t, waitsForLock, importPublic)
	super := db.Super()
	super.Exec(`SELECT pg_advisory_lock(8)`)
	// First the backend waits in a query, and then on the pipe.
	for _, event := range []string{"advisory", "Extension"} {
		for stop, want := range map[string]string{"pg_cancel_backend": "user request", "pg_terminate_backend": "administrator command"} {
			backend, child, outcome := on(t, db.Session()).startScan(`TABLE live.gated`, event)
			super.Exec(`SELECT ` + stop + `(` + backend + `)`)
			wantText(t, fmt.Sprint(<-outcome), want)
			super.Await(`SELECT pg_stat_file('/proc/`+child+`', true) IS NULL`, "t")
		}
		db.Exec(`SET statement_timeout = '300ms'`)
		db.wantState(`TABLE live.gated`, "57014", "statement timeout")
		db.Exec(`RESET statement_timeout`)
		if left := children(t, db.Value(`SELECT pg_backend_pid()`)); len(left) > 0 {
			t.Errorf("the children %v outlive the statement", left)
		}
		db.useScript("echo " + greeting + "exec sleep 600")
	}
}

func TestWrapperGivesTheChildNothingOfTheBackends(t *testing.T) {
	t.Parallel()
	db := newLive(t, waitsForLock, importPublic)
	super := db.Super()
	super.Exec(`SELECT pg_advisory_lock(8)`)
	_, child, outcome := db.startScan(`TABLE live.gated`, "advisory")
	super.Want(`SELECT pg_read_binary_file('/proc/`+child+`/environ')`, `\x`)
	super.Exec(`SELECT pg_advisory_unlock(8)`)
	if err := <-outcome; err != nil {
		t.Error(err)
	}

	// The listing has a descriptor of its own, the first that is free.
	listing := db.serverFile("descriptors", "")
	if err := os.Chmod(listing, 0o666); err != nil {
		t.Fatal(err)
	}
	db.useScript("ls /proc/self/fd >" + listing)
	db.wantState(`TABLE live.gated`, "38000")
	super.Want(`SELECT pg_read_file('`+listing+`')`, "0\n1\n2\n3\n")

	// A backend ignores SIGPIPE. The last four digits stand for signals 1 to 16.
	db.useScript("grep SigIgn /proc/self/status >" + listing)
	db.wantState(`TABLE live.gated`, "38000")
	wantText(t, super.Value(`SELECT pg_read_file('`+listing+`')`), "0000\n")
}

func TestWrapperLeavesNothingAfterAThousandScans(t *testing.T) {
	t.Parallel()
	db := newLive(t, rivals, importPublic, `ALTER FOREIGN TABLE live.rivals_candidates DROP id`)
	db.Super().Exec(`CREATE SERVER missing FOREIGN DATA WRAPPER pud_fdw OPTIONS (program '/no/such/program');
		CREATE SERVER babbler FOREIGN DATA WRAPPER pud_fdw OPTIONS (program '` + db.serverFile("babbler", "#!/bin/sh\nexec yes") + `');
		CREATE SERVER quitter FOREIGN DATA WRAPPER pud_fdw OPTIONS (program '` + db.serverFile("quitter", "#!/bin/sh\necho "+greeting) + `');
		CREATE SERVER one_row FOREIGN DATA WRAPPER pud_fdw OPTIONS (program '` + db.serverFile("one_row", "#!/bin/sh\ncat $0.words; exec sleep 600") + `');
		GRANT USAGE ON FOREIGN SERVER missing, babbler, quitter, one_row TO PUBLIC`)
	db.serverFile("one_row.words", greeting+message('Q', "0", "SELECT 1/0")+message('H', "a")+rawMessage('d', "0\n")+rawMessage('Z', ""))
	for _, server := range []string{"missing", "babbler", "quitter", "one_row"} {
		db.Exec(fmt.Sprintf(`CREATE FOREIGN TABLE %s (a int) SERVER %[1]s OPTIONS (query 'SELECT 1')`, server))
	}
	// A fifth of the scans run the real program, which takes most of the time.
	round := func() {
		db.Want(`SELECT k FROM live.rivals LIMIT 1`, "a")
		db.wantState(`TABLE live.rivals_candidates`, "HV021")
		for range 2 {
			db.wantState(`TABLE babbler`, "38000")
			db.Want(`TABLE one_row LIMIT 1`, "0")
		}
		db.wantState(`SELECT 1 / a FROM one_row`, "22012")
		db.wantState(`TABLE missing`, "HV00N")
		db.wantState(`TABLE quitter`, "38000")
		db.Exec(`DO $$ BEGIN PERFORM FROM quitter; EXCEPTION WHEN external_routine_exception THEN END $$`)
	}
	round()
	backend, super := db.Value(`SELECT pg_backend_pid()`), db.Super()
	descriptors := `SELECT count(*) FROM pg_ls_dir('/proc/` + backend + `/fd')`
	before := super.Float(descriptors)
	for range 100 {
		round()
	}
	// The backend may have opened a few more tables' files. A leak in any one
	// kind of scan would add a hundred.
	if after := super.Float(descriptors); after > before+20 {
		t.Errorf("the backend had %v descriptors, and now has %v", before, after)
	}
	if left := children(t, backend); len(left) > 0 {
		t.Errorf("the children %v are left", left)
	}
}
