package pgtest

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Missing ends a test that lacks something optional. It skips the test, unless
// CI=true: there, everything is meant to be installed, and it fails.
func Missing(tb testing.TB, format string, args ...any) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatalf("required when CI=true: "+format, args...)
	}
	tb.Skipf(format, args...)
}

// Program returns the path of a program such as pgbouncer, or calls [Missing].
func Program(tb testing.TB, name string) string {
	tb.Helper()
	for _, candidate := range []string{name, filepath.Join("/usr/sbin", name)} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(tb, "%s is not installed", name)
	return ""
}

// ServerProgram returns the path of a program that must match the server's
// version, such as pg_dump, or calls [Missing].
func ServerProgram(tb testing.TB, name string) string {
	tb.Helper()
	dir := Shared(tb).BinDir()
	path, err := exec.LookPath(filepath.Join(dir, name))
	if err != nil {
		Missing(tb, "%s has no %s", dir, name)
	}
	return path
}
