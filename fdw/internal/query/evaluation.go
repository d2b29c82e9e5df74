package query

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// maxArgumentBytes keeps a statement well within the 1 GB of one message.
const maxArgumentBytes = 400 << 20

// evaluation is a query with the tables that it reads.
type evaluation struct {
	*Plan
	reader db.Reader
	sql    runsql.Query
	// tables is in the order of sql.Tables.
	tables []table
	space  space
}

// table is a registered table of a query.
type table struct {
	*source.Table
	solution *compute.Solution
	// relation is its position in the solution, and used has the columns that the query reads.
	relation int
	used     []int
}

func (p *Plan) prepare(ctx context.Context, r db.Reader, all *catalog.Catalog, solutions *Solutions) (*evaluation, error) {
	e := &evaluation{Plan: p, reader: r, sql: runsql.Query{Body: p.Body, Flat: p.Flat}}
	for c, name := range p.Names {
		e.sql.Columns = append(e.sql.Columns, runsql.AnswerColumn{Name: name, Type: p.Types[c], Key: p.Keys[c]})
	}
	for h, oid := range p.Holes {
		t := slices.IndexFunc(e.tables, func(t table) bool { return t.OID == oid })
		if t < 0 {
			s, err := solutions.find(ctx, r, all, oid, p.request)
			if err != nil {
				return nil, err
			}
			position := slices.Index(s.Catalog.Relations, s.Catalog.Relation(oid))
			t, e.tables = len(e.tables), append(e.tables, table{Table: s.Tables[position], solution: s, relation: position})
		}
		if err := e.tables[t].use(p.Used[h]); err != nil {
			return nil, err
		}
		e.sql.Holes = append(e.sql.Holes, t)
	}
	for _, t := range e.tables {
		e.sql.Tables = append(e.sql.Tables, t.describe())
	}
	var err error
	if p.request.Consistent {
		e.space, err = newRepairs(ctx, e.tables)
	} else {
		e.space, err = newPosteriors(e.tables)
	}
	return e, err
}

func (t *table) use(columns []string) error {
	for _, name := range columns {
		c := t.Index(name)
		if c < 0 {
			return fmt.Errorf("%s has gained the column %q since it was read: ask again", t.Label, name)
		}
		if !slices.Contains(t.used, c) {
			t.used = append(t.used, c)
		}
	}
	return nil
}

func (t *table) describe() runsql.QueryTable {
	described := runsql.QueryTable{Source: t.Name, Key: t.Key, Used: t.used}
	for _, c := range t.Columns {
		column := runsql.ResultColumn{Column: c.Column}
		if declared := t.solution.Catalog.Relations[t.relation].Column(c.Name).Type; declared != c.Type {
			column.Declared = declared
		}
		described.Columns = append(described.Columns, column)
	}
	return described
}

// tagged is a version that is sent to the server, with the tag that it gets.
type tagged struct {
	pudengine.Pick
	tag int64
}

// arguments encodes versions as runsql.Query takes them. They stand in for all
// the rows of the space.
func (e *evaluation) arguments(versions []tagged) ([]string, error) {
	encoders := make([]*encoder, len(e.tables))
	for t := range e.tables {
		encoders[t] = newEncoder(&e.tables[t])
	}
	rows := e.space.rows()
	for _, row := range rows {
		encoders[row.table].replace(row.row)
	}
	for _, v := range versions {
		row := rows[v.Row]
		if to := encoders[row.table]; e.space.values(v.Pick, to.values) {
			to.add(row.row, v.tag)
		}
	}
	var arguments []string
	size := 0
	for _, encoder := range encoders {
		for _, a := range encoder.finish() {
			arguments, size = append(arguments, a.String()), size+len(a)
		}
	}
	if size > maxArgumentBytes {
		return nil, errors.New("the uncertain rows are too large to send to the server: select fewer columns, or give the tables keys")
	}
	return arguments, nil
}

// run runs a statement of the query, and calls row with each answer and its last text.
func (e *evaluation) run(ctx context.Context, statement string, arguments []string, json bool, row func(Answer, []byte) error) error {
	columns := len(e.sql.Columns)
	return e.reader.Query(ctx, runsql.RunQuery(e.sql.Columns, len(arguments), json), e.parameters(statement, arguments), func(fields [][]byte) error {
		kept := cloneFields(fields, columns)
		answer := Answer{Cells: kept[:columns:columns]}
		if json {
			answer.JSON = kept[columns+1]
		}
		return row(answer, fields[columns])
	})
}

func (e *evaluation) parameters(statement string, arguments []string) []string {
	return append([]string{statement, runsql.TextArray(e.request.SearchPath)}, arguments...)
}

// cloneFields copies all the fields but one into a single allocation.
func cloneFields(fields [][]byte, skipped int) [][]byte {
	size := -len(fields[skipped])
	for _, field := range fields {
		size += len(field)
	}
	clones, buffer := make([][]byte, len(fields)), make([]byte, 0, size)
	for i, field := range fields {
		if field != nil && i != skipped {
			buffer = append(buffer, field...)
			clones[i] = slices.Clip(buffer[len(buffer)-len(field):])
		}
	}
	return clones
}

// array is the elements of an array's text, each after a comma.
type array []byte

func (a *array) null()            { *a = append(*a, ",NULL"...) }
func (a *array) text(text string) { *a = runsql.AppendElement(append(*a, ','), text) }
func (a *array) int(n int64)      { *a = strconv.AppendInt(append(*a, ','), n, 10) }

func (a array) String() string { return "{" + string(a[min(1, len(a)):]) + "}" }

// encoder writes the arguments of one table.
type encoder struct {
	*table
	keys, columns []array
	tags          array
	replaced      []bool
	// values is the version that add writes.
	values []relation.Value
}

func newEncoder(t *table) *encoder {
	e := &encoder{table: t, keys: make([]array, len(t.Key)), columns: make([]array, len(t.used)), values: make([]relation.Value, len(t.used))}
	if len(t.Key) == 0 {
		e.replaced = make([]bool, t.Data.Len())
	}
	return e
}

// replace leaves a row of the source out.
func (e *encoder) replace(row int) {
	if e.replaced != nil {
		e.replaced[row] = true
	}
	for k, c := range e.Key {
		observed := e.Observed(c)
		e.keys[k].text(observed.Text(observed.Cells[row]))
	}
}

// add writes values as a version of a row. What was observed keeps its own spelling.
func (e *encoder) add(row int, tag int64) {
	e.tags.int(tag)
	for k, c := range e.used {
		column, v := e.Data.Columns[c], e.values[k]
		if v == column.Cells[row] {
			column = e.Observed(c)
			v = column.Cells[row]
		}
		if v == relation.Null {
			e.columns[k].null()
		} else {
			e.columns[k].text(column.Text(v))
		}
	}
}

// finish adds the certain rows of a table with no key.
func (e *encoder) finish() []array {
	for row, replaced := range e.replaced {
		if !replaced {
			e.observe(row, e.values)
			e.add(row, runsql.CertainTag)
		}
	}
	return slices.Concat(e.keys, []array{e.tags}, e.columns)
}

func (t *table) observe(row int, values []relation.Value) {
	for k, c := range t.used {
		values[k] = t.Data.Columns[c].Cells[row]
	}
}
