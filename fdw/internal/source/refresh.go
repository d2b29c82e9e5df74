package source

import (
	"context"
	"fmt"
	"hash/maphash"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Refresh gives what Load would, from an earlier reading of the same columns
// and key, which it uses up. It fetches only the rows of the changed keys: JSON
// objects as for Find, whose values may be strings.
func (t *Table) Refresh(ctx context.Context, r db.Reader, earlier *Table, changed []string) error {
	stale, err := earlier.Find(ctx, r, changed)
	if err != nil {
		return err
	}
	t.expectedRows, t.parts = len(changed), []string{runsql.WithKeys(t.sqlColumns(earlier.Key), changed)}
	if err := t.read(ctx, r, earlier.Key); err != nil {
		return err
	}
	slices.Sort(stale)
	stale = slices.DeleteFunc(slices.Compact(stale), func(row int) bool { return row < 0 })
	for c, fetched := range t.Data.Columns {
		t.Data.Columns[c] = replaced(earlier.Observed(c), stale, fetched)
	}
	// This also drops from the dictionaries what no row has any more.
	order, _ := t.rowOrder()
	t.Data.Reorder(order)
	return t.settle(ctx, r)
}

// replaced takes the stale rows, which are in order, out of column, and appends the fetched ones.
func replaced(column *relation.Column, stale []int, fetched *relation.Column) *relation.Column {
	cells, from := make([]relation.Value, 0, len(column.Cells)+len(fetched.Cells)), 0
	for _, row := range stale {
		cells, from = append(cells, column.Cells[from:row]...), row+1
	}
	cells = append(cells, column.Cells[from:]...)
	for _, v := range fetched.Cells {
		if v != relation.Null {
			v = column.Intern(fetched.Text(v))
		}
		cells = append(cells, v)
	}
	column.Cells = cells
	return column
}

// Refreshable says whether the texts of the key's values, as JSON strings, find their rows.
func (t *Table) Refreshable() bool {
	return len(t.Key) > 0 && !slices.ContainsFunc(t.Key, func(c int) bool {
		return t.Columns[c].Kind == relation.Opaque && t.Columns[c].builtin != "uuid"
	})
}

// Digests returns a hash of each row's texts, in ascending order.
func (t *Table) Digests(seed maphash.Seed) []uint64 {
	const oddMultiplier = 0x9e3779b97f4a7c15
	digests := make([]uint64, t.Data.Len())
	for c := range t.Columns {
		column := t.Observed(c)
		hashes := make([]uint64, column.Size())
		for v := 1; v < len(hashes); v++ {
			hashes[v] = maphash.String(seed, column.Text(relation.Value(v)))
		}
		for row, v := range column.Cells {
			digests[row] = digests[row]*oddMultiplier + hashes[v]
		}
	}
	slices.Sort(digests)
	return digests
}

// Named returns the columns with these names.
func (t *Table) Named(names []string) ([]runsql.Column, error) {
	positions := make([]int, len(names))
	for i, name := range names {
		if positions[i] = t.Index(name); positions[i] < 0 || t.Columns[positions[i]].Equals == "" {
			return nil, fmt.Errorf("%s has no column %q whose values can be compared", t.Label, name)
		}
	}
	return t.sqlColumns(positions), nil
}
