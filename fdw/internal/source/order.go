package source

import (
	"cmp"
	"encoding/binary"
	"math"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// sortRows puts the rows in the order of their identity, and numbers each
// column's values as they then appear. Rows and codes so depend on neither the
// physical order nor the server's collations.
func (t *Table) sortRows() {
	if order, moved := t.rowOrder(); moved {
		t.permute(order)
	}
}

func (t *Table) permute(order []sortEntry) {
	rows := make([]int32, len(order))
	for i, entry := range order {
		rows[i] = entry.row
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for c, column := range t.Data.Columns {
		group.Go(func() error {
			t.Data.Columns[c] = column.Select(rows)
			return nil
		})
	}
	_ = group.Wait() // No task fails.
}

// sortEntry is a row with the start of its first text, which settles most
// comparisons without a look at the dictionary.
type sortEntry struct {
	prefix uint64
	row    int32
}

// rowOrder returns the rows in order, and whether that differs from the present one.
func (t *Table) rowOrder() (order []sortEntry, moved bool) {
	var columns []*relation.Column
	for _, c := range t.identity() {
		columns = append(columns, t.Data.Columns[c])
	}
	entries := make([]sortEntry, t.Data.Len())
	for row, v := range columns[0].Cells {
		entries[row] = sortEntry{prefix(columns[0].Text(v)), int32(row)}
	}
	compare := func(a, b sortEntry) int {
		if a.prefix != b.prefix {
			return cmp.Compare(a.prefix, b.prefix)
		}
		for _, c := range columns {
			if v, w := c.Cells[a.row], c.Cells[b.row]; v != w {
				return compareValues(c, v, w)
			}
		}
		return 0
	}
	if slices.IsSortedFunc(entries, compare) {
		return entries, false
	}
	slices.SortFunc(entries, compare)
	return entries, true
}

// compareValues puts NULL first, and shorter texts before longer ones, so that
// whole numbers count up.
func compareValues(c *relation.Column, v, w relation.Value) int {
	if v == relation.Null || w == relation.Null {
		return cmp.Compare(v, w)
	}
	a, b := c.Text(v), c.Text(w)
	return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}

// prefix never contradicts compareValues.
func prefix(text string) uint64 {
	if len(text) >= math.MaxUint8 {
		return math.MaxUint64
	}
	b := [8]byte{byte(len(text))}
	copy(b[1:], text)
	return binary.BigEndian.Uint64(b[:])
}
