// Package live does the work of the foreign data wrapper: it computes a foreign
// table's rows from what the backend that started the program can read.
package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/publish"
	"github.com/pud-fdw/pud-fdw/fdw/internal/wire"
)

// The SQLSTATEs of this package's own errors.
const (
	fdwError              = "HV000"
	schemaNotFound        = "HV00Q"
	tableNotFound         = "HV00R"
	columnsDoNotMatch     = "HV021"
	insufficientPrivilege = "42501"
)

// task is one request, with what it takes to answer it.
type task struct {
	wire.Request
	backend *wire.Backend
	catalog *catalog.Catalog
}

// sentence mends a message that quotes a value cut short. The extension sees to
// the database's encoding.
var sentence = publish.SentencesFor("UTF8")

// Serve answers one request of the backend at the other end of in and out.
func Serve(ctx context.Context, in io.Reader, out io.Writer) error {
	return wire.Serve(ctx, in, out, func(ctx context.Context, backend *wire.Backend, request wire.Request) *wire.Error {
		t := &task{Request: request, backend: backend}
		if err := t.run(ctx); err != nil {
			return asFailure(err)
		}
		return nil
	})
}

func (t *task) run(ctx context.Context) (err error) {
	if t.catalog, err = catalog.Load(ctx, t.backend); err != nil {
		return err
	}
	if err := t.catalog.AcceptPolicies(ctx, t.backend); err != nil {
		return err
	}
	switch {
	case t.Task == wire.Import:
		return t.importSchema(ctx)
	case t.Task != wire.Scan && t.Task != wire.Explain:
		return fmt.Errorf("the extension asked for the unknown task %q", t.Task)
	case t.Options["query"] != "":
		return t.answers(ctx)
	}
	return t.result(ctx)
}

// asFailure keeps the SQLSTATE and hint of an error that came from the server.
func asFailure(err error) *wire.Error {
	failure := wire.Error{Code: fdwError, Message: err.Error()}
	if own, ok := errors.AsType[*wire.Error](err); ok {
		failure = *own
	} else if server, ok := errors.AsType[*pgconn.PgError](err); ok {
		failure = wire.Error{Code: server.Code, Message: strings.Replace(err.Error(), server.Error(), server.Message, 1), Hint: server.Hint}
	}
	failure.Message, failure.Hint = sentence(failure.Message), sentence(failure.Hint)
	return &failure
}

func (t *task) seed() (uint64, error) {
	return strconv.ParseUint(cmp.Or(t.Options["seed"], "0"), 10, 64)
}

// show adds labels, each followed by its value, to what EXPLAIN shows.
func (t *task) show(properties ...string) error {
	for i := 0; i < len(properties); i += 2 {
		if err := t.backend.Property(properties[i], properties[i+1]); err != nil {
			return err
		}
	}
	return nil
}

func (t *task) warn(warnings ...string) error {
	for _, warning := range warnings {
		if err := t.backend.Warn(sentence(warning)); err != nil {
			return err
		}
	}
	return nil
}

// texts returns the first field of each row of a query.
func texts(ctx context.Context, r db.Reader, sql string, params ...string) (list []string, err error) {
	err = r.Query(ctx, sql, params, func(fields [][]byte) error {
		list = append(list, string(fields[0]))
		return nil
	})
	return list, err
}
