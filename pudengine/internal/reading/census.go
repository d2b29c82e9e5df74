package reading

import (
	"math/rand/v2"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/partition"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// surveySize is the number of distinct values from which a column's customs are
// judged. It gives a share to within about one percent.
const surveySize = 4000

// census is a column with the counts of its observed values.
type census struct {
	*relation.Column
	counts []int32
	// values lists the values that occur, without NULL.
	values []relation.Value
	// survey is a sample of values.
	survey []relation.Value
	// filled is the number of rows that are not NULL.
	filled int
}

func newCensus(c *relation.Column) *census {
	s := &census{Column: c, counts: partition.Counts(c)}
	s.filled = len(c.Cells) - int(s.counts[relation.Null])
	for v := 1; v < len(s.counts); v++ {
		if s.counts[v] > 0 {
			s.values = append(s.values, relation.Value(v))
		}
	}
	for _, i := range sample(len(s.values), surveySize) {
		s.survey = append(s.survey, s.values[i])
	}
	return s
}

// count is 0 for a value that was interned after the census.
func (c *census) count(v relation.Value) int {
	if int(v) >= len(c.counts) {
		return 0
	}
	return int(c.counts[v])
}

// topShare is the share of the filled rows that have the commonest value.
func (c *census) topShare() float64 {
	top := 0
	for _, v := range c.values {
		top = max(top, c.count(v))
	}
	return float64(top) / float64(max(c.filled, 1))
}

// occurrences returns the number of rows that hold text.
func (c *census) occurrences(text string) int {
	if v, ok := c.Lookup(text); ok {
		return c.count(v)
	}
	return 0
}

// share estimates the share of the filled rows whose text passes a test.
func (c *census) share(test func(string) bool) float64 {
	return c.shareAmong(func(string) bool { return true }, test)
}

// shareAmong is share within the rows whose text passes among. It is 0 if none does.
func (c *census) shareAmong(among, test func(string) bool) float64 {
	passed, all := 0, 0
	for _, v := range c.survey {
		if text := c.Text(v); among(text) {
			all += c.count(v)
			if test(text) {
				passed += c.count(v)
			}
		}
	}
	return float64(passed) / float64(max(all, 1))
}

// sample returns up to k increasing positions below n: one from each of k equal
// stretches, at an offset that no period in the data can follow.
func sample(n, k int) []int {
	k = min(n, k)
	offsets := rand.NewPCG(1, 1)
	positions := make([]int, k)
	for i := range positions {
		from, to := i*n/k, (i+1)*n/k
		positions[i] = from + int(offsets.Uint64()%uint64(to-from))
	}
	return positions
}
