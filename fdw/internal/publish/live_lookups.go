package publish

import (
	"context"
	"fmt"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// lookupBytes bounds the parameters of one query, give or take a row.
const lookupBytes = 4 << 20

// identity is the pud_row and pud_occurrence of a row.
type identity struct {
	object     string
	occurrence int
}

// readDeclared has the server read the values of columns as their declared types.
func (l *Live) readDeclared(ctx context.Context, reader db.Reader, columns ...int) error {
	for _, c := range columns {
		typ := l.result.Columns[c].Declared
		for _, column := range []*relation.Column{l.table.Data.Columns[c], l.table.Observed(c)} {
			if typ == "" || l.declared[column] != nil {
				continue
			}
			shown, err := lookUp(ctx, reader, runsql.ReadAsDeclared(typ), []*relation.Column{column}, column.Size(),
				func(_ *relation.Column, i int) relation.Value { return relation.Value(i) })
			if err != nil {
				return fmt.Errorf("read column %q of %s as %s: %w", column.Name, l.table.Label, typ, err)
			}
			l.declared[column] = shown
		}
	}
	return nil
}

// readIdentities has the server spell each uncertain row as JSON.
func (l *Live) readIdentities(ctx context.Context, reader db.Reader) error {
	var rows []int
	for row := range l.posterior.Rows(l.r) {
		rows = append(rows, row.Row)
	}
	columns := make([]*relation.Column, len(l.table.Columns))
	for c := range columns {
		columns[c] = l.table.Observed(c)
	}
	objects, err := lookUp(ctx, reader, l.result.RowObjects(), columns, len(rows),
		func(column *relation.Column, i int) relation.Value { return column.Cells[rows[i]] })
	if err != nil {
		return fmt.Errorf("name the rows of %s: %w", l.table.Label, err)
	}
	l.identities = make(map[int]identity, len(rows))
	first, end := 0, 0
	for i, row := range rows {
		if row >= end {
			first, end = l.table.Copies(row)
		}
		l.identities[row] = identity{*objects[i], row - first + 1}
	}
	return nil
}

// lookUp runs a query that takes an array for each column and selects one field
// for each of their n places. It returns those fields, with nil for NULL.
func lookUp(ctx context.Context, reader db.Reader, sql string, columns []*relation.Column, n int,
	at func(column *relation.Column, i int) relation.Value,
) ([]*string, error) {
	fields := make([]*string, 0, n)
	for next := 0; next < n; {
		arrays := make([][]byte, len(columns))
		for size := 0; next < n && size < lookupBytes; next++ {
			for k, column := range columns {
				size -= len(arrays[k])
				arrays[k] = appendValue(append(arrays[k], ','), column, at(column, next))
				size += len(arrays[k])
			}
		}
		params := make([]string, len(arrays))
		for k, array := range arrays {
			params[k] = "{" + string(array[1:]) + "}"
		}
		err := reader.Query(ctx, sql, params, func(row [][]byte) error {
			var field *string
			if row[0] != nil {
				field = new(string(row[0]))
			}
			fields = append(fields, field)
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return fields, nil
}

func appendValue(array []byte, column *relation.Column, v relation.Value) []byte {
	if v == relation.Null {
		return append(array, "NULL"...)
	}
	return runsql.AppendElement(array, column.Text(v))
}
