package duplicate

import (
	"math"
	"slices"
)

// Comparison says how a row most likely came to differ from another.
type Comparison struct {
	Differences []Difference
	// Unrelated says that where both rows have a value, most are wholly different.
	Unrelated bool
}

// Difference is one cell in which a row differs from its original.
type Difference struct {
	Column int
	Fate   Fate
}

// Compare takes row for a copy of original, in the columns of the clash at
// position k. It is safe for concurrent use.
func (m *Model) Compare(row, original int32, k int) Comparison {
	var differences []Difference
	filled, replaced := 0, 0
	for _, position := range m.Clashes[k].Columns {
		c, fate := m.Table.Columns[position], Kept
		from, to := c.Cells[original], c.Cells[row]
		if from != to {
			l := copying(c, from, to, math.Inf(-1))
			fate = Fate(slices.Index(l.byFate[:], slices.Max(l.byFate[:])))
			differences = append(differences, Difference{position, fate})
		}
		if fate == Replaced && !Blank(c, from) {
			filled, replaced = filled+1, replaced+1
		} else if fate != Replaced && fate != Blanked && c.Text(from) != "" {
			filled++
		}
	}
	return Comparison{differences, 2*replaced > filled}
}
