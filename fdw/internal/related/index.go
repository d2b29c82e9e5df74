// Package related finds, in a large table, the few rows that bear on a changed one.
package related

import (
	"hash/maphash"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// groupRows is how many rows stand for a larger group. They outvote any
	// noise that leaves the group a majority.
	groupRows = 32
	// sampleRows is enough to show how a column is spelled, and which values are common.
	sampleRows = 1000
)

var seed = maphash.MakeSeed()

// Index is a table as one run read it, with a hash for each cell. It shares
// nothing with the table that can change. Rows are named by source.Table.KeyText.
type Index struct {
	rows int
	key  []int
	// keyTexts is indexed by key column and row, and hashes by column and row.
	keyTexts [][]string
	hashes   [][]uint32
	// groupings lists the sets of columns by which rows bear on each other.
	groupings [][]int
}

// New indexes a table that has a key. Rows are related if they share the value of
// a column, or those of one of the groupings.
func New(t *source.Table, groupings [][]int) *Index {
	x := &Index{rows: t.Data.Len(), key: t.Key}
	for c := range t.Columns {
		x.hashes, x.groupings = append(x.hashes, hashCells(t.Observed(c))), append(x.groupings, []int{c})
	}
	for _, columns := range groupings {
		if !slices.ContainsFunc(x.groupings, func(known []int) bool { return slices.Equal(known, columns) }) {
			x.groupings = append(x.groupings, columns)
		}
	}
	for _, c := range t.Key {
		column, texts := t.Observed(c), make([]string, x.rows)
		for row, v := range column.Cells {
			texts[row] = column.Text(v)
		}
		x.keyTexts = append(x.keyTexts, texts)
	}
	return x
}

// hashText is never 0, which stands for NULL.
func hashText(text string) uint32 { return max(uint32(maphash.String(seed, text)), 1) }

func hashCells(c *relation.Column) []uint32 {
	byValue, byRow := make([]uint32, c.Size()), make([]uint32, len(c.Cells))
	for v := 1; v < len(byValue); v++ {
		byValue[v] = hashText(c.Text(relation.Value(v)))
	}
	for row, v := range c.Cells {
		byRow[row] = byValue[v]
	}
	return byRow
}

// combine returns the hash of some cells of a row, or 0 if one is NULL.
func combine(hashes [][]uint32, columns []int, row int) (h uint32) {
	const oddMultiplier = 0x9e3779b1
	for _, c := range columns {
		if hashes[c][row] == 0 {
			return 0
		}
		h = h*oddMultiplier + hashes[c][row]
	}
	return h
}

// matches lists, for each wanted hash of some columns, the rows that have it.
func (x *Index) matches(columns []int, wanted []uint32) map[uint32][]int {
	var maybe [1 << 16]bool // It spares most rows a look in the map.
	found := map[uint32][]int{}
	for _, h := range wanted {
		if h != 0 {
			maybe[uint16(h)], found[h] = true, nil
		}
	}
	for row := range x.rows {
		if h := combine(x.hashes, columns, row); maybe[uint16(h)] {
			if rows, ok := found[h]; ok {
				found[h] = append(rows, row)
			}
		}
	}
	return found
}

// Key returns the key of a row.
func (x *Index) Key(row int) string {
	texts := make([]string, len(x.key))
	for k := range texts {
		texts[k] = x.keyTexts[k][row]
	}
	return source.JoinKey(texts)
}

// Find returns the row of each key that the table had.
func (x *Index) Find(keys []string) map[string]int {
	hashes, wanted := make([][]uint32, len(x.hashes)), make([]uint32, len(keys))
	for i, key := range keys {
		for k, text := range source.SplitKey(key) {
			hashes[x.key[k]] = append(hashes[x.key[k]], hashText(text))
		}
		wanted[i] = combine(hashes, x.key, i)
	}
	found, rows := x.matches(x.key, wanted), map[string]int{}
	for i, key := range keys {
		for _, row := range found[wanted[i]] {
			if x.Key(row) == key {
				rows[key] = row
			}
		}
	}
	return rows
}

// Same reports whether a row is as a later reading of some rows has it at now.
func (x *Index) Same(row int, later *source.Table, now int) bool {
	for c, hashes := range x.hashes {
		h, column := uint32(0), later.Observed(c)
		if v := column.Cells[now]; v != relation.Null {
			h = hashText(column.Text(v))
		}
		if h != hashes[row] {
			return false
		}
	}
	return true
}

// Around returns the keys of the rows that are related to some rows of a later
// reading, and of a sample of all rows. Of a large group it returns only a part.
func (x *Index) Around(later *source.Table, rows []int) []string {
	hashes := make([][]uint32, len(x.hashes))
	for c := range hashes {
		hashes[c] = hashCells(later.Observed(c))
	}
	var picked []int
	for _, columns := range x.groupings {
		wanted := make([]uint32, len(rows))
		for i, row := range rows {
			wanted[i] = combine(hashes, columns, row)
		}
		for _, group := range x.matches(columns, wanted) {
			for _, i := range spread(len(group), groupRows) {
				picked = append(picked, group[i])
			}
		}
	}
	picked = append(picked, spread(x.rows, sampleRows)...)
	slices.Sort(picked)
	var keys []string
	for _, row := range slices.Compact(picked) {
		keys = append(keys, x.Key(row))
	}
	return keys
}

// spread returns at most so many of the numbers below n, one from each of as many
// equal stretches. The places within the stretches have no period, as data may.
func spread(n, most int) []int {
	const goldenRatio = 0x9e3779b97f4a7c15
	picked := make([]int, min(n, most))
	for i := range picked {
		from, to := i*n/len(picked), (i+1)*n/len(picked)
		picked[i] = from + int(uint64(i)*goldenRatio>>32)%(to-from)
	}
	return picked
}
