package auto

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// junkKind is a value exchanged for text that is new to its column.
func junkKind() kind {
	return kind{
		name: "junk", needsRule: true, witnesses: 2,
		density: func(c *column, _, y relation.Value) float64 { return c.junking(y) },
		// Junk that recurs is a default, which replacement learns.
		observe: func(c *column, t *tally, _, y relation.Value, weight float64) {
			if c.count[y] > 1 {
				t.replacedBy[y] += weight
				t.cases[junk] -= weight
				t.cases[replacement] += weight
			}
		},
		describe: func(c *column, _, y relation.Value) string { return quote(c, y) + " does not fit" },
	}
}

// junking returns the probability that junk is y. It is that of a new true
// value, so that spelling alone never makes a value junk.
func (c *column) junking(y relation.Value) float64 {
	switch {
	case y == relation.Null:
		return 0
	case c.curve != nil:
		return c.curve.stray
	}
	return c.plainSpelling(y)
}
