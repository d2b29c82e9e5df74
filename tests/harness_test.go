// Package tests holds the end-to-end tests: the real binary against a real Postgres.
package tests

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/pgtest"
	"github.com/pud-fdw/pud-fdw/tests/internal/program"
)

var buildDir string

func TestMain(m *testing.M) {
	var err error
	if buildDir, err = os.MkdirTemp("", "pud-tests-"); err == nil {
		m.Run()
		err = errors.Join(pgtest.StopShared(), os.RemoveAll(buildDir))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

var buildOnce = sync.OnceValues(func() (program.Binary, error) {
	// The wrapper's tests have the server run the binary, under its own account.
	if err := errors.Join(os.Chmod(buildDir, 0o755), dependOnSources()); err != nil {
		return "", err
	}
	return program.Build(context.Background(), buildDir)
})

// dependOnSources lists every directory of the module. `go test` notes what a
// test opens, and would otherwise reuse a result after the binary has changed.
func dependOnSources() error {
	root, err := program.Root()
	if err != nil {
		return err
	}
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != root && strings.HasPrefix(entry.Name(), ".") {
			return filepath.SkipDir
		}
		return err
	})
}

// binary returns the pud-fdw executable, built once for all tests.
func binary(t *testing.T) program.Binary {
	t.Helper()
	built, err := buildOnce()
	if err != nil {
		t.Fatal(err)
	}
	return built
}

// database is a test's own database, and the binary pointed at it.
type database struct {
	*pgtest.DB
	t *testing.T
}

// newDatabase returns a database with the catalog installed, after running the SQL given.
func newDatabase(t *testing.T, setup ...string) *database {
	t.Helper()
	db := on(t, pgtest.Migrated(t))
	for _, sql := range setup {
		db.Exec(sql)
	}
	return db
}

// emptyDatabase returns a database without the catalog.
func emptyDatabase(t *testing.T) *database {
	t.Helper()
	return on(t, pgtest.New(t))
}

// on points the binary at any session's database and role: on(t, db.NewRole()).
func on(t *testing.T, session *pgtest.DB) *database {
	t.Helper()
	return &database{DB: session.For(t), t: t}
}

// command prepares a run of the binary, which is killed when the test ends.
func (db *database) command(args ...string) *exec.Cmd {
	db.t.Helper()
	return binary(db.t).Command(db.t.Context(), db.URL, args...)
}

// pud runs the binary, which must succeed.
func (db *database) pud(args ...string) program.Result {
	db.t.Helper()
	result, err := binary(db.t).Succeed(db.t.Context(), db.URL, args...)
	if err != nil {
		db.t.Fatal(err)
	}
	return result
}

// pudJSON runs the binary with --json, and decodes what it prints into target.
func (db *database) pudJSON(target any, args ...string) {
	db.t.Helper()
	stdout := db.pud(append(args, "--json")...).Stdout
	if err := json.Unmarshal([]byte(stdout), target); err != nil {
		db.t.Fatalf("pud-fdw %q: %v in:\n%s", args, err, stdout)
	}
}

// pudFails runs the binary, which must exit with this status, and returns its stderr.
func (db *database) pudFails(status int, args ...string) string {
	db.t.Helper()
	result := run(db.t, db.command(args...))
	if result.ExitCode != status {
		db.t.Fatalf("pud-fdw %q: exit status %d, want %d\n%s", args, result.ExitCode, status, result.Stderr)
	}
	return result.Stderr
}

// run runs a command to its end, whatever its exit status.
func run(t *testing.T, cmd *exec.Cmd) program.Result {
	t.Helper()
	result, err := program.Run(cmd)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// wantText checks that text holds every one of the fragments.
func wantText(t *testing.T, text string, fragments ...string) {
	t.Helper()
	for _, fragment := range fragments {
		if !strings.Contains(text, fragment) {
			t.Errorf("want %q in:\n%s", fragment, text)
		}
	}
}
