package duplicate

import (
	"math"
	"sync"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/partition"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/reading"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// spellingValues is how many values teach a column's spelling.
	spellingValues = 20_000
	// trigramSlots is the size of the hashed table of trigrams.
	trigramSlots = 1 << 17
	// backoff is how many observations the shorter context counts as.
	backoff = 4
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

func (c *column) blank(v relation.Value) bool {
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

// spelling is a trigram model of the bytes of a column's distinct values.
type spelling struct {
	unigrams [1 << 8]int32
	bigrams  [1 << 16]int32
	trigrams [trigramSlots]int32
	total    int32
}

// eachTrigram visits every byte, and then the end, with the two bytes before it.
func eachTrigram(text string, visit func(a, b, c int)) {
	a, b := 0, 0
	for i := range len(text) {
		visit(a, b, int(text[i]))
		a, b = b, int(text[i])
	}
	visit(a, b, 0)
}

func trigramSlot(a, b, c int) uint32 { return uint32(a<<16|b<<8|c) * 2654435761 >> 15 % trigramSlots }

func newSpelling(c *column) *spelling {
	s := &spelling{}
	for v := 1; v < len(c.counts); v += 1 + len(c.counts)/spellingValues {
		eachTrigram(c.Text(relation.Value(v)), func(a, b, c int) {
			s.total++
			s.unigrams[c]++
			s.bigrams[b<<8|c]++
			s.trigrams[trigramSlot(a, b, c)]++
		})
	}
	return s
}

// logProbability takes one off every count, so that a text does not vouch for itself.
func (s *spelling) logProbability(text string) float64 {
	others := func(n int32) float64 { return float64(max(n-1, 0)) }
	sum, product := 0.0, 1.0
	eachTrigram(text, func(a, b, c int) {
		context := s.bigrams[a<<8|b]
		if b == 0 {
			context = s.unigrams[0]
		}
		p := (others(s.unigrams[c]) + backoff/256.0) / (float64(s.total) + backoff)
		p = (others(s.bigrams[b<<8|c]) + backoff*p) / (others(s.unigrams[b]) + backoff)
		p = (others(s.trigrams[trigramSlot(a, b, c)]) + backoff*p) / (others(context) + backoff)
		if product *= min(p, 1); product < 1e-200 {
			sum, product = sum+math.Log(product), 1
		}
	})
	return sum + math.Log(product)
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
			if c.blank(relation.Value(v)) {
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
