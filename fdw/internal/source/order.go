package source

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// sortRows puts the rows in the order of their identity, and numbers each
// column's values as they then appear. Rows and codes so depend on neither the
// physical order nor the server's collations.
func (t *Table) sortRows() {
	if order, moved := t.rowOrder(); moved {
		t.Data.Reorder(order)
	}
}

// sortEntry is a row with the start of its first text, which settles most
// comparisons without a look at the dictionary.
type sortEntry struct {
	prefix uint64
	row    int32
}

// rowOrder returns the rows in order, and whether that differs from the present one.
func (t *Table) rowOrder() (order []int32, moved bool) {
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
	moved = sortEntries(entries, compare)
	order = make([]int32, len(entries))
	for i, entry := range entries {
		order[i] = entry.row
	}
	return order, moved
}

// sortEntries says whether any entry moved. Most tables are stored nearly in the
// order of their keys, so it sorts only the entries that are out of line, and
// merges them with the rest.
func sortEntries(entries []sortEntry, compare func(a, b sortEntry) int) (moved bool) {
	var strays []sortEntry
	inLine := entries[:0]
	for _, entry := range entries {
		if last := len(inLine) - 1; last >= 0 && compare(inLine[last], entry) > 0 {
			// Either may be the stray one.
			strays, inLine = append(strays, inLine[last], entry), inLine[:last]
		} else {
			inLine = append(inLine, entry)
		}
	}
	slices.SortFunc(strays, compare)
	moved = len(strays) > 0
	for to := len(entries) - 1; len(strays) > 0; to-- {
		from := &strays
		if len(inLine) > 0 && compare(inLine[len(inLine)-1], strays[len(strays)-1]) > 0 {
			from = &inLine
		}
		last := len(*from) - 1
		entries[to], *from = (*from)[last], (*from)[:last]
	}
	return moved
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
