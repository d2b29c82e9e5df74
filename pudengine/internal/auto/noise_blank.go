package auto

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// blankKind is a value that was lost, leaving NULL or an empty text.
func blankKind() kind {
	return kind{
		name: "blank", needsRule: true, witnesses: 1,
		loss:     (*column).blanking,
		describe: func(*column, relation.Value, relation.Value) string { return "the cell is blank" },
	}
}

// blanking returns the probability that a blanked cell shows y. An empty text has
// its share among the column's blanks.
func (c *column) blanking(y shown) float64 {
	switch y.value {
	case relation.Null:
		return 1
	case c.empty:
		return float64(c.count[c.empty]) / float64(c.count[c.empty]+c.count[relation.Null]+1)
	}
	return 0
}
