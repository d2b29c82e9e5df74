// Package bench measures the real binary, from outside, as a user would see it.
// The benchmark command and the test of the floors share it.
package bench

import (
	"context"
	"crypto/rand"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/internal/pgserver"
	"github.com/pud-fdw/pud-fdw/internal/pgsheet"
	"github.com/pud-fdw/pud-fdw/tests/internal/program"
)

// Lab is where measurements are made. Each gets a database of its own.
type Lab struct {
	Server *pgserver.Server
	Binary program.Binary
	// CleanArgs are added to every `pud-fdw clean`.
	CleanArgs []string
	// Inspect, if set, is called with a database's URL before it is dropped.
	Inspect func(url string)
}

// A session is a migrated database, with one table under test.
type session struct {
	lab   *Lab
	url   string
	conn  *pgx.Conn
	table string
}

func (l *Lab) withSession(ctx context.Context, table string, use func(*session) error) (err error) {
	name := "bench_" + strings.ToLower(rand.Text())
	s := &session{lab: l, table: table}
	if s.url, err = l.Server.CreateDatabase(ctx, name, ""); err != nil {
		return err
	}
	defer func() {
		if l.Inspect != nil {
			l.Inspect(s.url)
		}
		err = errors.Join(err, l.Server.DropDatabase(context.WithoutCancel(ctx), name))
	}()
	if _, err = s.pud(ctx, "migrate"); err != nil {
		return err
	}
	if s.conn, err = pgx.Connect(ctx, s.url); err != nil {
		return err
	}
	defer s.conn.Close(ctx)
	return use(s)
}

func (s *session) pud(ctx context.Context, args ...string) (program.Result, error) {
	return s.lab.Binary.Succeed(ctx, s.url, args...)
}

func (s *session) clean(ctx context.Context) (program.Result, error) {
	return s.pud(ctx, append([]string{"clean"}, s.lab.CleanArgs...)...)
}

func (s *session) exec(ctx context.Context, sql string, args ...any) error {
	_, err := s.conn.Exec(ctx, sql, args...)
	return err
}

// source returns the table's name as SQL.
func (s *session) source() string { return pgsheet.Quote(s.table) }

// view returns the name of one of the table's published views as SQL.
func (s *session) view(suffix string) string { return "clean." + pgsheet.Quote(s.table+suffix) }
