package duplicate

import (
	"math"
	"sync"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/partition"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/reading"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// column says how plausible each value of a column is.
type column struct {
	*relation.Column
	counts []int32
	// novelty is how many rows' worth of probability goes to values that no other
	// row has. After Good and Turing, it is the number of values seen once.
	novelty  float64
	spelling func() *spelling
}

func newColumn(c *relation.Column) *column {
	col := &column{Column: c, counts: partition.Counts(c), novelty: 1}
	col.spelling = sync.OnceValue(func() *spelling { return newSpelling(col) })
	for _, n := range col.counts[1:] {
		if n == 1 {
			col.novelty++
		}
	}
	return col
}

// Blank says whether a value stands for none.
func Blank(c *relation.Column, v relation.Value) bool {
	return v == relation.Null || c.Text(v) == "" || reading.IsPlaceholder(c.Text(v))
}

// logPrior is the log-probability of v, leaving out the own rows that have it.
func (c *column) logPrior(v relation.Value, own int) float64 {
	others, total := float64(int(c.counts[v])-own), float64(len(c.Cells))+c.novelty
	switch {
	case others > 0:
		return math.Log(others / total)
	case v == relation.Null:
		return math.Log(0.5 / total)
	}
	return math.Log(c.novelty/total) + c.spelling().logProbability(c.Text(v))
}

// plausibleSpread is how far plausibility moves log-odds either way.
const plausibleSpread = 2

// Plausibility returns log-odds for the rows that clash with no other on a key
// or FD: lower for blanks, and for values seen once, where the column has few such.
func (m *Model) Plausibility() []float64 {
	scores := make([]float64, m.Table.Len())
	for _, position := range m.Evidence {
		c := m.column(position)
		const repeated, lone, blank = 0, 1, 2
		classes := make([]uint8, len(c.counts))
		var rows, lift [3]float64
		for v, n := range c.counts {
			if Blank(c.Column, relation.Value(v)) {
				classes[v] = blank
			} else if n == 1 {
				classes[v] = lone
			}
			rows[classes[v]] += float64(n)
		}
		// A value that others share, or any value at all, never counts against a row.
		lift[lone] = min(0, math.Log((rows[lone]+1)/(rows[repeated]+1)))
		lift[blank] = min(0, math.Log((rows[blank]+1)/(rows[repeated]+rows[lone]+1)))
		for row, v := range c.Cells {
			scores[row] += lift[classes[v]]
		}
	}
	for row, s := range scores {
		scores[row] = EvenLogOdds + plausibleSpread*(1+2*math.Tanh(s/(2*plausibleSpread)))
	}
	return scores
}
