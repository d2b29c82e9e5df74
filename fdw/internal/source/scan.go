package source

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
	"github.com/pud-fdw/pud-fdw/sqlgen"
)

const (
	// maxValueBytes keeps the rows that are stored with a result far below
	// Postgres's limit of 1 GB.
	maxValueBytes = 64 << 20
	// maxRows is what the engine's 32-bit row numbers can count.
	maxRows = math.MaxInt32
	// batchBytes is enough for a column's dictionary to stay in the cache for
	// thousands of cells.
	batchBytes = 4 << 20
	// maxReservedRows bounds what a wrong estimate of the table's size can cost.
	maxReservedRows = 1 << 24
)

// batch holds some rows as raw text, column by column.
type batch struct {
	columns []rawColumn
	bytes   int
}

type rawColumn struct {
	text []byte
	// lengths has the length of each cell's text, or -1 for NULL.
	lengths []int32
}

// scanner fills one batch from the server while the last is being encoded.
type scanner struct {
	columns           []*relation.Column
	filling, encoding *batch
	encoders          sync.WaitGroup
	rows              int
	// check says whether the rows encoded so far leave room for more.
	check func() error
}

func (t *Table) scan(ctx context.Context, r db.Reader) error {
	read := runsql.ReadParts(t.Name, t.sqlColumns(t.allColumns()), t.parts)
	if err := t.checkRows(ctx, r, read); err != nil {
		return err
	}
	t.Data = &relation.Table{Name: t.Label}
	for _, c := range t.Columns {
		column := relation.NewColumn(c.Name, c.Kind)
		// The estimate is often a little low, and growing would copy all the cells.
		column.Cells = make([]relation.Value, 0, min(t.expectedRows+t.expectedRows/16, maxReservedRows))
		t.Data.Columns = append(t.Data.Columns, column)
	}
	s := &scanner{
		columns: t.Data.Columns, check: t.checkSize,
		filling:  &batch{columns: make([]rawColumn, len(t.Columns))},
		encoding: &batch{columns: make([]rawColumn, len(t.Columns))},
	}
	err := t.Query(ctx, r, read, s.add)
	s.flush()
	s.encoders.Wait()
	return err
}

// Query runs a SELECT over the table. A view may call functions that count on a search_path,
// so it is read under the one that they most likely expect.
func (t *Table) Query(ctx context.Context, r db.Reader, read string, row func([][]byte) error) error {
	if t.Stored {
		return r.Query(ctx, read, nil, row)
	}
	setPath := func(schemas string) error {
		return r.Query(ctx, "SELECT pg_catalog.set_config('search_path', $1, true)",
			[]string{"pg_catalog, " + schemas + "pg_temp"}, func([][]byte) error { return nil })
	}
	if err := setPath(sqlgen.Ident(t.Name.Schema) + ", public, "); err != nil {
		return err
	}
	if err := r.Query(ctx, read, nil, row); err != nil {
		return err
	}
	return setPath("")
}

func (s *scanner) add(fields [][]byte) error {
	const lengthBytes = 4
	if s.rows++; s.rows > maxRows {
		return fmt.Errorf("it has more than %d rows, which is the limit", maxRows)
	}
	for c, field := range fields {
		raw, length := &s.filling.columns[c], len(field)
		if length > maxValueBytes {
			return fmt.Errorf("column %q holds a value of %d bytes, and the limit is %d: register a view without that column",
				s.columns[c].Name, length, maxValueBytes)
		}
		s.filling.bytes += length + lengthBytes
		if field == nil {
			length = -1
		}
		raw.text = append(withRoom(raw.text, len(field)), field...)
		raw.lengths = append(withRoom(raw.lengths, 1), int32(length))
	}
	if s.filling.bytes < batchBytes {
		return nil
	}
	s.encoders.Wait()
	if err := s.check(); err != nil {
		return err
	}
	s.flush()
	return nil
}

// withRoom doubles a slice that is too small for n more. Append would grow it
// by a quarter, and leave four times as much garbage.
func withRoom[T byte | int32](s []T, n int) []T {
	if len(s)+n > cap(s) {
		return slices.Grow(s, len(s)+n)
	}
	return s
}

// flush starts to encode the rows that have been added, each column on one core.
func (s *scanner) flush() {
	s.encoders.Wait()
	s.filling, s.encoding = s.encoding, s.filling
	s.filling.bytes = 0
	var taken atomic.Int64
	for range runtime.GOMAXPROCS(0) {
		s.encoders.Go(func() {
			for c := int(taken.Add(1)) - 1; c < len(s.columns); c = int(taken.Add(1)) - 1 {
				raw := &s.encoding.columns[c]
				s.columns[c].AppendTexts(raw.text, raw.lengths)
				raw.text, raw.lengths = raw.text[:0], raw.lengths[:0]
			}
		})
	}
}
