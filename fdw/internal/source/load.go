package source

import (
	"context"
	"fmt"
	"math"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
	"github.com/pud-fdw/pud-fdw/sqlgen"
)

const (
	// maxValueBytes keeps the rows that are stored with a result far below
	// Postgres's limit of 1 GB.
	maxValueBytes = 64 << 20
	// maxRows is what the engine's 32-bit row numbers can count.
	maxRows = math.MaxInt32
)

// Load reads the rows into Data. The key holds the positions of the columns
// that identify a row, and may be empty; they must be unique and not NULL.
func (t *Table) Load(ctx context.Context, r db.Reader, key []int) error {
	t.Key = key
	for _, c := range key {
		column := &t.Columns[c]
		if column.Equals == "" {
			return fmt.Errorf("%s: key column %q has the type %s, which has no equality; register the table with another key",
				t.Label, column.Name, column.Type)
		}
		column.Repairable = false
	}
	if err := t.scan(ctx, r); err != nil {
		return fmt.Errorf("read %s: %w", t.Label, err)
	}
	t.sortRows()
	for c := range t.Columns {
		if err := t.mergeSpellings(ctx, r, c); err != nil {
			return fmt.Errorf("compare the values of %s, column %q: %w", t.Label, t.Columns[c].Name, err)
		}
	}
	return t.checkKey()
}

func (t *Table) scan(ctx context.Context, r db.Reader) error {
	t.Data = &relation.Table{Name: t.Label}
	for _, c := range t.Columns {
		t.Data.Columns = append(t.Data.Columns, relation.NewColumn(c.Name, c.Kind))
	}
	columns := t.Data.Columns
	return r.Query(ctx, sqlgen.ReadTable(t.Name, t.sqlColumns(t.allColumns())), nil, func(fields [][]byte) error {
		if len(columns[0].Cells) == maxRows {
			return fmt.Errorf("it has more than %d rows, which is the limit", maxRows)
		}
		for i, field := range fields {
			column, v := columns[i], relation.Null
			if len(field) > maxValueBytes {
				return fmt.Errorf("column %q holds a value of %d bytes, and the limit is %d; register a view without that column",
					column.Name, len(field), maxValueBytes)
			}
			if field != nil {
				v = column.InternBytes(field)
			}
			column.Cells = append(column.Cells, v)
		}
		return nil
	})
}
