package rules

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// batchCases and batchBytes bound one query: large enough that a round trip
	// costs little, and far below the 1 GB that a parameter may have.
	batchCases = 50_000
	batchBytes = 32 << 20
)

// timeLimit bounds one query. A batch of plain SQL takes milliseconds, so this
// only stops an expression that would hold up the run for hours.
var timeLimit = time.Minute

// expression is a relation.Expression that the server evaluates.
type expression struct {
	reader db.Reader
	// rule names it in errors.
	rule   string
	stored *catalog.Expression
	// tables has the table of each row variable.
	tables []*table
	inputs []relation.Input
	sql    runsql.Expression
}

// expression binds a stored expression to its tables, and makes sure that the
// server still accepts it.
func (b *builder) expression(ctx context.Context, rule string, stored *catalog.Expression, tables ...*table) (*expression, error) {
	e := b.fragment(rule, stored, tables, fragment{stored.Body, stored.Inputs})
	params := make([]string, len(e.inputs))
	for k := range params {
		params[k] = "{}"
	}
	if err := e.query(ctx, runsql.Evaluate(e.sql), params, func([]byte) error { return nil }); err != nil {
		return nil, fmt.Errorf("%s (%s) no longer works, perhaps because something that it uses was changed: %w", rule, stored.Written, err)
	}
	return e, nil
}

// fragment is a part of a stored expression, with the cells that it reads.
type fragment struct {
	body   string
	inputs []catalog.Input
}

func (b *builder) fragment(rule string, stored *catalog.Expression, tables []*table, f fragment) *expression {
	e := &expression{reader: b.reader, rule: rule, stored: stored, tables: tables, sql: runsql.Expression{Body: f.body}}
	for _, input := range f.inputs {
		t := tables[input.Row]
		c := t.Index(input.Column)
		cell := runsql.Cell{Variable: stored.Variables[input.Row], Column: t.seen(c)}
		cell.Name = input.Name
		e.inputs, e.sql.Cells = append(e.inputs, relation.Input{Row: input.Row, Column: c}), append(e.sql.Cells, cell)
	}
	return e
}

// String returns the text that the user wrote.
func (e *expression) String() string { return e.stored.Written }

// Inputs implements relation.Expression.
func (e *expression) Inputs() []relation.Input { return e.inputs }

// Eval implements relation.Expression.
func (e *expression) Eval(ctx context.Context, n int, args [][]relation.Value) ([]float64, error) {
	results := make([]float64, n)
	for start := 0; start < n; {
		end := e.batchEnd(args, start, n)
		if err := e.evalBatch(ctx, args, start, results[start:end]); err != nil {
			return nil, e.blame(ctx, args, start, end, err)
		}
		start = end
	}
	return results, nil
}

func (e *expression) batchEnd(args [][]relation.Value, start, n int) int {
	end := start
	for size := 0; end < n && end-start < batchCases && size < batchBytes; end++ {
		for k := range e.inputs {
			size += len(e.column(k).Text(args[k][end]))
		}
	}
	return end
}

func (e *expression) column(k int) *relation.Column {
	return e.tables[e.inputs[k].Row].Data.Columns[e.inputs[k].Column]
}

// evalBatch fills results with the cases from start on.
func (e *expression) evalBatch(ctx context.Context, args [][]relation.Value, start int, results []float64) error {
	params, err := e.arrays(ctx, args, start, start+len(results))
	if err != nil {
		return err
	}
	next := 0
	err = e.query(ctx, runsql.Evaluate(e.sql), params, func(field []byte) (err error) {
		results[next], err = parseResult(field)
		next++
		return err
	})
	for ; len(e.inputs) == 0 && next < len(results); next++ {
		results[next] = results[0]
	}
	return err
}

func (e *expression) arrays(ctx context.Context, args [][]relation.Value, start, end int) ([]string, error) {
	params := make([]string, len(e.inputs))
	for k, input := range e.inputs {
		var err error
		if params[k], err = e.tables[input.Row].array(ctx, input.Column, args[k][start:end]); err != nil {
			return nil, err
		}
	}
	return params, nil
}

func parseResult(field []byte) (float64, error) {
	switch {
	case field == nil:
		return math.NaN(), nil
	case string(field) == "t":
		return 1, nil
	case string(field) == "f":
		return 0, nil
	}
	x, err := strconv.ParseFloat(string(field), 64)
	if err != nil {
		return 0, fmt.Errorf("its result %s is neither a boolean nor a float8", quote(string(field)))
	}
	return x, nil
}

// blame names the rule in an error. If a value caused it, as a division by zero
// would, it halves the batch until it can name the values too.
func (e *expression) blame(ctx context.Context, args [][]relation.Value, start, end int, err error) error {
	if !strings.HasPrefix(db.Code(err), "22") {
		return fmt.Errorf("%s (%s): %w", e.rule, e, err)
	}
	for end-start > 1 {
		middle := (start + end) / 2
		if e.evalBatch(ctx, args, start, make([]float64, middle-start)) != nil {
			end = middle
		} else {
			start = middle
		}
	}
	values := make([]string, len(e.inputs))
	for k := range e.inputs {
		values[k] = e.column(k).Name + " = NULL"
		if v := args[k][start]; v != relation.Null {
			values[k] = e.column(k).Name + " = " + quote(e.column(k).Text(v))
		}
	}
	return fmt.Errorf("%s (%s) fails for %s: %w; it must work for any dirty or repaired value, so guard it with CASE",
		e.rule, e, strings.Join(values, ", "), err)
}

// query runs SQL that holds the expression, and passes on each row's one field.
func (e *expression) query(ctx context.Context, sql string, params []string, field func([]byte) error) error {
	limited, cancel := context.WithTimeoutCause(ctx, timeLimit, fmt.Errorf("it ran past the limit of %v for one batch of rows", timeLimit))
	defer cancel()
	run := func() error {
		return e.reader.Query(limited, sql, params, func(fields [][]byte) error { return field(fields[0]) })
	}
	if e.stored.SearchPath == "" {
		return run()
	}
	return withSearchPath(ctx, e.reader, e.stored.SearchPath, run)
}

// withSearchPath calls run under a search_path, and then restores the reader's own.
func withSearchPath(ctx context.Context, r db.Reader, path string, run func() error) error {
	swap := func() error {
		const sql = `SELECT pg_catalog.current_setting('search_path'), pg_catalog.set_config('search_path', $1, true)`
		return r.Query(ctx, sql, []string{path}, func(fields [][]byte) error {
			path = string(fields[0])
			return nil
		})
	}
	if err := swap(); err != nil {
		return err
	}
	err := run()
	if restoring := swap(); err == nil {
		return restoring
	}
	return err
}
