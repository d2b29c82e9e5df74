package pgserver_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/internal/pgserver"
	"github.com/pud-fdw/pud-fdw/internal/pgtest"
)

func isGone(dir string, port int) bool {
	if conn, err := net.Dial("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(port))); err == nil {
		conn.Close()
		return false
	}
	_, err := os.Stat(dir)
	return os.IsNotExist(err)
}

func TestLifeOfAServer(t *testing.T) {
	server := pgtest.Private(t, map[string]string{"work_mem": "7MB"})
	db := pgtest.NewOn(t, server)
	db.Want(`SELECT current_setting('work_mem'), current_setting('listen_addresses')`, "7MB|127.0.0.1")
	if _, err := pgx.Connect(t.Context(), server.URLAs(db.Role, "wrong", db.Name)); err == nil {
		t.Error("a wrong password was accepted")
	}

	db.Exec(`CREATE TABLE t AS SELECT 42`)
	if err := server.Restart(t.Context()); err != nil {
		t.Fatal(err)
	}
	if db.Try(`TABLE t`) == nil {
		t.Error("a session survived the restart")
	}
	db.Session().Want(`TABLE t`, "42")

	dir := filepath.Dir(db.Super().Value(`SHOW data_directory`))
	if err := server.Stop(); err != nil || !isGone(dir, server.Port()) {
		t.Errorf("the server outlived Stop: %v", err)
	}
}

const parentVariable = "PGSERVER_TEST_PARENT"

func TestServerEndsWhenItsParentIsKilled(t *testing.T) {
	if os.Getenv(parentVariable) != "" {
		db := pgtest.New(t).Super()
		fmt.Println(db.Server.Port(), filepath.Dir(db.Value(`SHOW data_directory`)))
		_, _ = io.Copy(io.Discard, os.Stdin)
		return
	}
	parent := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	parent.Env = append(os.Environ(), parentVariable+"=1")
	_, stdinErr := parent.StdinPipe()
	stdout, stdoutErr := parent.StdoutPipe()
	if err := errors.Join(stdinErr, stdoutErr, parent.Start()); err != nil {
		t.Fatal(err)
	}
	var (
		port int
		dir  string
	)
	if _, err := fmt.Fscan(bufio.NewReader(stdout), &port, &dir); err != nil || isGone(dir, port) {
		t.Fatalf("the server did not start: %v", err)
	}

	if err := parent.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	_ = parent.Wait()
	// Nobody is left to signal the end, so look for it.
	for deadline := time.Now().Add(time.Minute); !isGone(dir, port); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("port %d or %s is still there", port, dir)
		}
	}
}

func TestFailuresNameTheirCause(t *testing.T) {
	_, err := pgserver.Start(t.Context(), pgserver.Options{Settings: map[string]string{"no_such_setting": "1"}})
	if err == nil || !strings.Contains(err.Error(), "no_such_setting") {
		t.Errorf("with a bad setting: %v", err)
	}
	t.Setenv(pgserver.BinDirVariable, t.TempDir())
	if _, err := pgserver.Start(t.Context(), pgserver.Options{}); err == nil || !strings.Contains(err.Error(), pgserver.BinDirVariable) {
		t.Errorf("with no binaries in the chosen directory: %v", err)
	}
}
