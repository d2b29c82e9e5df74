package auto

import (
	"fmt"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Leftovers names the cells that look wrong and stay as they are. It leaves out
// those at the last openings, which are the solver's to decide.
func (m *Model) Leftovers() (warnings []string) {
	for _, c := range m.byIndex {
		if c == nil || c.spec.Frozen {
			continue
		}
		if c.spec.Allowed != nil {
			if n, first := m.staying(c, func(row int32) bool { return c.breaches(c.seen[row]) }); n > 0 {
				warnings = append(warnings, fmt.Sprintf("column %s keeps %s a check, such as %s, for want of a likelier value; a hard check would leave none",
					c.Name, plural(n, "value that breaks", "values that break"), quote(c, first)))
			}
		}
		if warning := m.describeStrays(c); warning != "" {
			warnings = append(warnings, warning)
		}
		if c.curve != nil && len(c.origins) > 0 {
			if n, first := m.staying(c, c.curve.gross); n > 0 && !m.longTailed(c, n) {
				warnings = append(warnings, fmt.Sprintf("column %s keeps %s far from the rest, such as %s, which may be off by a power of ten; a check or a label would settle it",
					c.Name, plural(n, "number", "numbers"), quote(c, first)))
			}
		}
	}
	return warnings
}

// longTailed reports whether n gross outliers are no more than the far end of a
// column's outliers, of which loneShare of the rows may be chance.
func (m *Model) longTailed(c *column, n int) bool {
	const loneShare = 0.005
	odd, _ := m.staying(c, func(row int32) bool { return c.curve.odd[row] })
	return n >= kinds[scaling].witnesses || float64(odd-n) > loneShare*float64(m.rows)
}

// staying counts the cells that are picked and that the model leaves as they
// show, and returns the value of the first.
func (m *Model) staying(c *column, picked func(row int32) bool) (n int, first relation.Value) {
	for i, y := range c.seen {
		if row := int32(i); picked(row) && !c.fixed(row) && !m.isOpened(c, row) {
			if v, ok := c.publishable(row, c.now[row], false); ok && v == y {
				if n++; n == 1 {
					first = y
				}
			}
		}
	}
	return n, first
}
