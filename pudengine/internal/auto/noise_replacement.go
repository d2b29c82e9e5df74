package auto

import (
	"maps"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// defaultEvidence is how many more replacements than chance a value must
	// make, and defaultExcess how many times more, to count as a default.
	defaultEvidence = 3.0
	defaultExcess   = 1.5
)

// replacementKind is a value exchanged for another of its column. It learns
// defaults: the values, such as a placeholder or the first entry of a menu,
// that are put in unusually often.
func replacementKind() kind {
	return kind{
		name: "replacement", needsRule: true, witnesses: 1,
		loss: (*column).replacing,
		observe: func(_ *column, t *tally, _ relation.Value, y shown, weight float64) {
			t.replacedBy[y.value] += weight / float64(y.copies)
		},
		describe: func(c *column, _, y relation.Value) string {
			if c.defaults[y] > 0 {
				return quote(c, y) + " often stands in for other values"
			}
			return quote(c, y) + " belongs to other rows"
		},
	}
}

// replacing returns the probability that a replaced cell shows y.
func (c *column) replacing(y shown) float64 {
	if c.defaulted == 0 {
		return c.borrowing(y)
	}
	return c.defaults[y.value] + (1-c.defaulted)*c.borrowing(y)
}

// borrowing returns the probability of y as the value of another row, or as
// one of the column's distinct values, with even odds.
func (c *column) borrowing(y shown) float64 {
	elsewhere := float64(c.count[y.value] - y.copies)
	if y.value == relation.Null || elsewhere < 1 || c.curve != nil {
		return 0
	}
	return float64(c.vouched[y.value]) * (elsewhere/float64(len(c.seen)) + 1/float64(c.distinct+1)) / 2
}

func (c *column) tuneDefaults() {
	c.defaults, c.defaulted = map[relation.Value]float64{}, 0
	for _, text := range slices.Sorted(maps.Keys(c.noise.Defaults)) {
		if v, ok := c.Lookup(text); ok {
			c.defaults[v] = c.noise.Defaults[text]
			c.defaulted += c.defaults[v]
		}
	}
}

func (c *column) learnDefaults(t *tally) {
	c.noise.Defaults = map[string]float64{}
	total := t.cases[replacement]
	for y, n := range t.replacedBy {
		chance := total * c.borrowing(shown{y, 1})
		// A recurring typo says something of the true value, which a default does not.
		typo := len(c.origins[y]) > 0 && c.count[c.origins[y][0].value] >= dominance*c.count[y] && c.genuine[y] < 0.5
		if n > defaultExcess*chance+defaultEvidence && !typo {
			c.noise.Defaults[c.Text(y)] = (n - chance - 1) / (total + defaultEvidence)
		}
	}
}
