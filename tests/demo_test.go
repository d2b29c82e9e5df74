package tests

import (
	"encoding/json"
	"errors"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/internal/demo"
)

// demoCommand prepares a demo with a temporary directory of its own, and
// returns a check that it left no file there and no process at work in it.
func demoCommand(t *testing.T, args ...string) (cmd *exec.Cmd, wantNothingLeft func()) {
	t.Helper()
	cmd = binary(t).Command(t.Context(), "", append([]string{"demo"}, args...)...)
	// Unlike t.TempDir, this can be entered by the account that root's server runs as.
	dir := filepath.Join(buildDir, t.Name())
	if err := os.MkdirAll(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	cmd.Env = append(cmd.Env, "TMPDIR="+dir)
	return cmd, func() {
		t.Helper()
		if files, err := os.ReadDir(dir); err != nil || len(files) > 0 {
			t.Errorf("left in the temporary directory: %v, %v", files, err)
		}
		links, _ := filepath.Glob("/proc/[0-9]*/cwd")
		for _, link := range links {
			if cwd, _ := os.Readlink(link); strings.HasPrefix(cwd, dir+"/") {
				t.Errorf("%s is still running", filepath.Dir(link))
			}
		}
	}
}

func TestDemoGivesTheTourAndLeavesNothing(t *testing.T) {
	t.Parallel()
	cmd, wantNothingLeft := demoCommand(t)
	result := run(t, cmd)
	if result.ExitCode != 0 {
		t.Fatalf("exit status %d\n%s\n%s", result.ExitCode, result.Stdout, result.Stderr)
	}
	wantText(t, result.Stdout, "pud.add_fd(", "$ pud-fdw clean", "FROM clean.listings_repairs", "pud.label(", "Log-odds of", "listings.html: ", "can mark the result")
	if strings.Contains(result.Stdout, "\x1b") {
		t.Error("colour codes were written to a pipe")
	}
	wantNothingLeft()
}

func TestDemoKeepsItsDatabaseUntilInterrupted(t *testing.T) {
	t.Parallel()
	cmd, wantNothingLeft := demoCommand(t, "--keep", "--json")
	cmd.Stderr = t.Output()
	stdout, err := cmd.StdoutPipe()
	if err = errors.Join(err, cmd.Start()); err != nil {
		t.Fatal(err)
	}
	var transcript demo.Transcript
	if err := json.NewDecoder(stdout).Decode(&transcript); err != nil {
		t.Fatal(err)
	}
	for _, action := range transcript.Actions {
		if action.Columns != nil && len(action.Rows) == 0 {
			t.Errorf("the tour shows an empty result for %s", action.SQL)
		}
	}

	address, err := url.Parse(transcript.DatabaseURL)
	if err != nil || address.Hostname() != "127.0.0.1" {
		t.Fatalf("the database is at %q: %v", transcript.DatabaseURL, err)
	}
	conn, err := pgx.Connect(t.Context(), transcript.DatabaseURL)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(t.Context())
	var repairs int
	if err := conn.QueryRow(t.Context(), `SELECT count(*) FROM clean.listings_repairs`).Scan(&repairs); err != nil || repairs == 0 {
		t.Errorf("%d repairs: %v", repairs, err)
	}

	if err := errors.Join(cmd.Process.Signal(os.Interrupt), cmd.Wait()); err != nil {
		t.Errorf("after Ctrl-C: %v", err)
	}
	if conn.Ping(t.Context()) == nil {
		t.Error("the server still answers")
	}
	wantNothingLeft()
}
