// Package pgtest gives tests a real Postgres: one server for the test binary,
// started on first use, and a fresh database for each test.
//
// No TestMain is needed, because the server ends with the test binary.
package pgtest

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/pgserver"
)

var (
	startedShared atomic.Pointer[pgserver.Server]

	startShared = sync.OnceValues(func() (*pgserver.Server, error) {
		server, err := pgserver.Start(context.Background(), pgserver.Options{Settings: map[string]string{
			"wal_level":             "logical",
			"max_replication_slots": "50",
			"max_wal_senders":       "50",
		}})
		startedShared.Store(server)
		return server, err
	})
)

// Shared returns the server that the package's tests share. It has
// wal_level=logical. A test that restarts its server uses [Private] instead.
func Shared(tb testing.TB) *pgserver.Server {
	tb.Helper()
	server, err := startShared()
	if err != nil {
		tb.Fatal(err)
	}
	return server
}

// StopShared ends the shared server now, rather than just after the test binary.
func StopShared() error {
	if server := startedShared.Load(); server != nil {
		return server.Stop()
	}
	return nil
}

// Private starts a server for one test, with these server parameters.
func Private(tb testing.TB, settings map[string]string) *pgserver.Server {
	tb.Helper()
	server, err := pgserver.Start(tb.Context(), pgserver.Options{Settings: settings})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := server.Stop(); err != nil {
			tb.Error(err)
		}
	})
	return server
}
