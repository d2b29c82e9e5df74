package ground

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// certain says that a table has no variables, so that its violations can simply be counted.
func (t *Table) certain() bool {
	return t.Presence == nil && !slices.ContainsFunc(t.owners, func(owners []int32) bool { return owners != nil })
}

// countPairs counts the violations of a key of one column, in a certain table.
func countPairs(t *Table, key *relation.Column) (violations int64) {
	rows := make([]int32, key.Size())
	for row, v := range key.Cells {
		if v != relation.Null && (t.Absent == nil || !t.Absent[row]) {
			violations += 2 * int64(rows[v])
			rows[v]++
		}
	}
	return violations
}

// countDisagreements counts the violations of an FD from one column, in a
// certain table. Most rows agree with the first of their group, and only the
// others are sorted.
func countDisagreements(t *Table, determinant, dependent *relation.Column) (violations int64) {
	groups := make([]struct {
		first          relation.Value
		rows, agreeing int32
	}, determinant.Size())
	var others []uint64
	for row, v := range determinant.Cells {
		if v == relation.Null || t.Absent != nil && t.Absent[row] {
			continue
		}
		g, value := &groups[v], dependent.Cells[row]
		if g.rows++; g.rows == 1 {
			g.first = value
		}
		if value == g.first {
			g.agreeing++
		} else {
			others = append(others, uint64(v)<<32|uint64(value))
		}
	}
	for _, g := range groups {
		violations += int64(g.rows)*int64(g.rows) - int64(g.agreeing)*int64(g.agreeing)
	}
	slices.Sort(others)
	for start, i := 0, 1; i <= len(others); i++ {
		if i == len(others) || others[i] != others[start] {
			violations, start = violations-int64(i-start)*int64(i-start), i
		}
	}
	return violations
}
