package pgtest

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

const (
	awaitTimeout = time.Minute
	awaitPoll    = 20 * time.Millisecond
)

// Try runs SQL and returns its error. Without arguments, it may be several statements.
func (db *DB) Try(sql string, args ...any) error {
	_, err := db.Conn.Exec(context.Background(), sql, args...)
	return err
}

// Exec runs SQL. Without arguments, it may be several statements.
func (db *DB) Exec(sql string, args ...any) {
	db.tb.Helper()
	if err := db.Try(sql, args...); err != nil {
		db.tb.Fatalf("%s\n%s", sql, describe(err))
	}
}

// Rows returns a query's rows in Postgres's text form, as "1|Boston|NULL".
func (db *DB) Rows(sql string, args ...any) []string {
	db.tb.Helper()
	args = append([]any{pgx.QueryResultFormats{pgx.TextFormatCode}}, args...)
	rows, _ := db.Conn.Query(context.Background(), sql, args...) // CollectRows reports the error.
	lines, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (string, error) {
		var cells []string
		for _, cell := range row.RawValues() {
			if cell == nil {
				cell = []byte("NULL")
			}
			cells = append(cells, string(cell))
		}
		return strings.Join(cells, "|"), nil
	})
	if err != nil {
		db.tb.Fatalf("%s\n%s", sql, describe(err))
	}
	return lines
}

// Value returns a query's only row, in the form of [DB.Rows].
func (db *DB) Value(sql string, args ...any) string {
	db.tb.Helper()
	rows := db.Rows(sql, args...)
	if len(rows) != 1 {
		db.tb.Fatalf("%s\ngot %d rows, want one: %q", sql, len(rows), rows)
	}
	return rows[0]
}

// Float returns a query's only value as a number.
func (db *DB) Float(sql string, args ...any) float64 {
	db.tb.Helper()
	number, err := strconv.ParseFloat(db.Value(sql, args...), 64)
	if err != nil {
		db.tb.Fatalf("%s\n%v", sql, err)
	}
	return number
}

// Want checks that a query returns these rows, in this order.
func (db *DB) Want(sql string, want ...string) {
	db.tb.Helper()
	if got := db.Rows(sql); !slices.Equal(got, want) {
		db.tb.Errorf("%s\ngot:\n  %s\nwant:\n  %s", sql, strings.Join(got, "\n  "), strings.Join(want, "\n  "))
	}
}

// WantNear checks that a query's only value is within tolerance of want.
func (db *DB) WantNear(sql string, want, tolerance float64) {
	db.tb.Helper()
	if got := db.Float(sql); math.IsNaN(got) || math.Abs(got-want) > tolerance {
		db.tb.Errorf("%s\ngot %v, want %v ± %v", sql, got, want, tolerance)
	}
}

// WantError checks that SQL fails, and that the error with its SQLSTATE,
// detail and hint holds every one of the fragments.
func (db *DB) WantError(sql string, fragments ...string) {
	db.tb.Helper()
	err := db.Try(sql)
	if err == nil {
		db.tb.Errorf("%s\nsucceeded, want an error with %q", sql, fragments)
		return
	}
	for _, fragment := range fragments {
		if !strings.Contains(describe(err), fragment) {
			db.tb.Errorf("%s\ngot %s\nwant an error with %q", sql, describe(err), fragment)
		}
	}
}

// Await repeats a query until it returns these rows. It is for changes that
// another process makes and gives no signal of.
func (db *DB) Await(sql string, want ...string) {
	db.tb.Helper()
	for deadline := time.Now().Add(awaitTimeout); ; time.Sleep(awaitPoll) {
		got := db.Rows(sql)
		if slices.Equal(got, want) {
			return
		}
		if time.Now().After(deadline) {
			db.tb.Fatalf("%s\nstill %q after %v, want %q", sql, got, awaitTimeout, want)
		}
	}
}

func describe(err error) string {
	if server, ok := errors.AsType[*pgconn.PgError](err); ok {
		parts := []string{err.Error(), server.Detail, server.Hint, server.Where}
		return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "\n")
	}
	return err.Error()
}
