package demo

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/internal/pgsheet"
	"github.com/pud-fdw/pud-fdw/internal/sheet"
)

// A step is one stop of the tour.
type step struct {
	title string
	run   func(*tour, context.Context)
}

// A tour keeps its first error and does nothing after it, so that a step reads
// as the script that it is.
type tour struct {
	Options
	url        string
	conn       *pgx.Conn
	err        error
	step       string
	transcript Transcript
	// scratch is a directory that ends with the tour.
	scratch string

	dirty, truth *sheet.Table // The listings.
}

func (t *tour) walk(ctx context.Context) error {
	for i, s := range steps {
		t.step = s.title
		t.heading(fmt.Sprintf("%d. %s", i+1, s.title))
		if s.run(t, ctx); t.err != nil {
			return fmt.Errorf("the demo stopped at %q: %w", s.title, t.err)
		}
	}
	return nil
}

func (t *tour) record(action Action) {
	action.Step = t.step
	t.transcript.Actions = append(t.transcript.Actions, action)
}

// command shows and runs a pud-fdw command.
func (t *tour) command(ctx context.Context, args ...string) {
	if t.err != nil {
		return
	}
	t.code("$ pud-fdw " + shellWords(args))
	var out strings.Builder
	t.err = t.Command(ctx, t.url, args, &out)
	t.block(out.String())
	t.record(Action{Command: args, Output: out.String()})
}

// exec shows and runs statements whose results do not matter.
func (t *tour) exec(ctx context.Context, sql string) {
	if t.err != nil {
		return
	}
	t.code(sql)
	_, t.err = t.conn.Exec(ctx, sql)
	t.record(Action{SQL: sql})
}

// show shows a query and its result.
func (t *tour) show(ctx context.Context, sql string) {
	result := t.read(ctx, sql)
	if t.err != nil {
		return
	}
	t.code(sql)
	t.table(result)
	t.record(Action{SQL: sql, Columns: result.Columns, Rows: result.Rows})
}

// read runs a query behind the scenes. After an error, its result has no rows.
func (t *tour) read(ctx context.Context, sql string) *sheet.Table {
	if t.err == nil {
		var result *sheet.Table
		if result, t.err = pgsheet.Read(ctx, t.conn, sql); t.err == nil {
			return result
		}
	}
	return &sheet.Table{}
}

func (t *tour) load(ctx context.Context, name string, table *sheet.Table) {
	if t.err == nil {
		t.err = pgsheet.Load(ctx, t.conn, name, table)
	}
}
