package auto

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// junkKind is a value exchanged for text that is new to its column.
func junkKind() kind {
	return kind{
		name: "junk", needsRule: true, witnesses: 4,
		loss: (*column).junking,
		// Junk that recurs is a default, which replacement learns.
		observe: func(c *column, t *tally, _ relation.Value, y shown, weight float64) {
			if c.count[y.value] > y.copies {
				t.replacedBy[y.value] += weight / float64(y.copies)
				t.cases[junk] -= weight
				t.cases[replacement] += weight
			}
		},
		describe: func(c *column, _, y relation.Value) string { return quote(c, y) + " does not fit" },
	}
}

// junking returns the probability that junk is y. Until a rule has shown
// what junk looks like, it is that of a new true value, so that spelling alone
// never makes a value junk.
func (c *column) junking(y shown) float64 {
	switch {
	case y.value == relation.Null:
		return 0
	case c.curve != nil:
		return c.curve.stray
	case c.junks != nil:
		return (c.plainSpelling(y.value) + c.junks.prob(c, y.value)) / 2
	}
	return c.plainSpelling(y.value)
}
