package db

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// Settings fixes how values and names are spelled, for one transaction only:
// behind a pooler, a session's settings would reach other clients.
//
//go:embed settings.sql
var Settings string

// settings adds what only a connection needs.
var settings = "SET LOCAL client_encoding = 'UTF8';" + Settings

// cleanupTimeout bounds a statement that tidies up after the caller's context
// has ended.
const cleanupTimeout = 5 * time.Second

// Snapshot is the Reader over a connection: one read-only transaction, whose
// search_path holds only pg_catalog. A failed query leaves it usable.
type Snapshot struct {
	// Taken is the server's time when the snapshot was taken.
	Taken time.Time
	conn  *pgconn.PgConn
}

// Begin takes a snapshot. The connection serves nothing else until Close.
func Begin(ctx context.Context, conn *pgx.Conn) (*Snapshot, error) { return begin(ctx, conn, "") }

// Join is Begin with a snapshot that another connection has exported. It waits
// only briefly for a lock: DDL may be waiting for the exporter, and the exporter
// for this reader, in a deadlock that the server cannot see.
func Join(ctx context.Context, conn *pgx.Conn, exported string) (*Snapshot, error) {
	return begin(ctx, conn, "SET TRANSACTION SNAPSHOT "+sqlgen.Literal(exported)+"; SET LOCAL lock_timeout = '1s';")
}

// Export returns a name for Join, which is good until Close.
func (s *Snapshot) Export(ctx context.Context) (string, error) {
	// A subtransaction cannot export.
	results, err := s.conn.Exec(ctx, "RELEASE SAVEPOINT reading; SELECT pg_export_snapshot(); SAVEPOINT reading").ReadAll()
	if err != nil {
		return "", fmt.Errorf("export the snapshot: %w", err)
	}
	return string(results[1].Rows[0][0]), nil
}

func begin(ctx context.Context, conn *pgx.Conn, first string) (*Snapshot, error) {
	s := &Snapshot{conn: conn.PgConn()}
	err := s.conn.Exec(ctx, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;"+first+settings).Close()
	if err == nil {
		err = conn.QueryRow(ctx, "SELECT clock_timestamp()").Scan(&s.Taken)
	}
	if err == nil {
		err = s.conn.Exec(ctx, "SAVEPOINT reading").Close()
	}
	if err != nil {
		s.Close(ctx)
		return nil, fmt.Errorf("take a snapshot: %w", err)
	}
	return s, nil
}

// Query implements Reader. Rows are streamed, with no allocation for each.
func (s *Snapshot) Query(ctx context.Context, sql string, params []string, row func(fields [][]byte) error) error {
	values, types := make([][]byte, len(params)), make([]uint32, len(params))
	for i, param := range params {
		values[i], types[i] = append([]byte{}, param...), pgtype.TextOID
	}
	running, stop := context.WithCancel(ctx)
	defer stop()
	result := s.conn.ExecParams(running, sql, values, types, nil, nil)
	var refused error
	for refused == nil && result.NextRow() {
		refused = row(result.Values())
	}
	if refused != nil {
		stop()
	}
	_, err := result.Close()
	if err != nil {
		s.tidy(ctx, "ROLLBACK TO SAVEPOINT reading")
	}
	switch {
	case refused != nil:
		return refused
	case err != nil && ctx.Err() != nil:
		return context.Cause(ctx)
	}
	return err
}

// Close ends the snapshot.
func (s *Snapshot) Close(ctx context.Context) { s.tidy(ctx, "ROLLBACK") }

// tidy runs sql even if ctx has ended. It fails only on a broken connection,
// which the next use reports.
func (s *Snapshot) tidy(ctx context.Context, sql string) {
	ctx, cancel := Detach(ctx)
	defer cancel()
	_ = s.conn.Exec(ctx, sql).Close()
}

// Detach returns a short-lived context that outlasts ctx, for tidying up.
func Detach(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), cleanupTimeout)
}

// Write runs f in a transaction with the settings of a Snapshot, and commits
// unless f fails.
func Write(ctx context.Context, conn *pgx.Conn, f func(pgx.Tx) error) error {
	tx, err := conn.BeginTx(ctx, pgx.TxOptions{BeginQuery: "BEGIN ISOLATION LEVEL READ COMMITTED;" + settings})
	if err != nil {
		return err
	}
	if err := f(tx); err != nil {
		ctx, cancel := Detach(ctx)
		defer cancel()
		_ = tx.Rollback(ctx) // The first error is the one to report.
		return err
	}
	return tx.Commit(ctx)
}

// Code returns the SQLSTATE of err, or "" if it did not come from the server.
func Code(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	}
	return ""
}
