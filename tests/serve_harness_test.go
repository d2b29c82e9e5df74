package tests

import (
	"bufio"
	"encoding/json"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

const logTimeout = time.Minute

// worker is a running `pud-fdw serve`.
type worker struct {
	t      *testing.T
	cmd    *exec.Cmd
	exited chan struct{}

	mu      sync.Mutex
	lines   []string
	written chan struct{}
}

// serve starts a worker, and waits until it serves.
func (db *database) serve(args ...string) *worker {
	db.t.Helper()
	w := &worker{t: db.t, exited: make(chan struct{}), written: make(chan struct{}, 1)}
	w.cmd = db.command(append([]string{"serve", "--json", "--log-level=debug", "--poll-interval=100ms"}, args...)...)
	stderr, err := w.cmd.StderrPipe()
	if err == nil {
		err = w.cmd.Start()
	}
	if err != nil {
		db.t.Fatal(err)
	}
	go func() {
		defer close(w.exited)
		for lines := bufio.NewScanner(stderr); lines.Scan(); {
			w.mu.Lock()
			w.lines = append(w.lines, lines.Text())
			w.mu.Unlock()
			select {
			case w.written <- struct{}{}:
			default:
			}
		}
		_ = w.cmd.Wait() // stop reads the status.
	}()
	db.t.Cleanup(func() {
		w.kill()
		if log := strings.Join(w.logged(), "\n"); db.t.Failed() || strings.Contains(log, "DATA RACE") {
			db.t.Errorf("the worker's log:\n%s", log)
		}
	})
	w.await(`"msg":"serving"`)
	return w
}

// logged returns the lines of the log that have all the fragments.
func (w *worker) logged(fragments ...string) []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(w.lines), func(line string) bool {
		return slices.ContainsFunc(fragments, func(fragment string) bool { return !strings.Contains(line, fragment) })
	})
}

// logEntry has the fields of a line that tests read.
type logEntry struct{ Address, Worker string }

// await returns the first line of the log that has all the fragments.
func (w *worker) await(fragments ...string) (entry logEntry) {
	w.t.Helper()
	for timeout, alive := time.After(logTimeout), true; ; {
		if lines := w.logged(fragments...); len(lines) > 0 {
			if err := json.Unmarshal([]byte(lines[0]), &entry); err != nil {
				w.t.Fatal(err)
			}
			return entry
		} else if !alive {
			w.t.Fatalf("the worker never logged %q", fragments)
		}
		select {
		case <-w.written:
		case <-w.exited:
			alive = false
		case <-timeout:
			alive = false
		}
	}
}

func (w *worker) kill() {
	_ = w.cmd.Process.Kill() // It may have ended.
	<-w.exited
}

func (w *worker) terminate() {
	w.t.Helper()
	if err := w.cmd.Process.Signal(syscall.SIGTERM); err != nil {
		w.t.Fatal(err)
	}
}

func (w *worker) wantExit(status int) {
	w.t.Helper()
	select {
	case <-w.exited:
	case <-time.After(logTimeout):
		w.t.Fatal("the worker did not end")
	}
	if got := w.cmd.ProcessState.ExitCode(); got != status {
		w.t.Errorf("the worker's exit status is %d, want %d", got, status)
	}
}

func (w *worker) stop() {
	w.t.Helper()
	w.terminate()
	w.wantExit(0)
}

func (db *database) allowReplication() *database {
	db.Super().Exec(`ALTER ROLE ` + db.Role + ` REPLICATION`)
	return db
}

// claims has pairs of rows that share a key. The one with the greater odds is kept.
const claims = `
CREATE TABLE claims (id int PRIMARY KEY, k int, odds float8);
INSERT INTO claims SELECT i, i / 2, i + 2 FROM generate_series(0, 5) i;
SELECT pud.register('claims', 'subset', keep_odds => 'odds'), pud.add_key('claims', '{k}', name => 'one_claim');`

const keptClaims = `SELECT string_agg(id::text, ' ' ORDER BY id) FROM clean.claims`

// gate makes every run over claims wait, within its snapshot, while a session holds lock 1.
const gate = `
CREATE FUNCTION gate(odds float8) RETURNS float8 LANGUAGE plpgsql STABLE AS
	'BEGIN PERFORM pg_advisory_lock_shared(1), pg_advisory_unlock_shared(1); RETURN odds; END';
SELECT pud.register('claims', keep_odds => 'gate(odds)');`

// blocked counts the sessions that wait for this one.
const blocked = `SELECT count(*) FROM pg_stat_activity WHERE pg_backend_pid() = ANY (pg_blocking_pids(pid))`

const slots = `SELECT count(*) FROM pg_replication_slots WHERE database = current_database()`

// awaitFresh waits until every table is published, and nothing is known to wait.
func (db *database) awaitFresh() {
	db.t.Helper()
	db.Await(`SELECT bool_and(as_of IS NOT NULL AND lag = '0') FROM pud.freshness`, "t")
}

// change commits some SQL, and waits for results from a snapshot that has it.
func (db *database) change(sql string) {
	db.t.Helper()
	db.Exec("BEGIN; " + sql)
	at := db.Value(`SELECT clock_timestamp()`)
	db.Exec("COMMIT")
	db.Await(`SELECT bool_and(as_of > '`+at+`' AND lag = '0') FROM pud.freshness`, "t")
}

// placesResults returns all that is published of the table places.
func (db *database) placesResults() string {
	db.t.Helper()
	var views []string
	for _, suffix := range []string{"", "_probabilities", "_candidates", "_repairs"} {
		views = append(views, "SELECT v::text FROM clean.places"+suffix+" v")
	}
	return db.Value(`SELECT string_agg(v, E'\n' ORDER BY v COLLATE "C") FROM (` + strings.Join(views, " UNION ALL ") + `) lines`)
}
