package auto

import (
	"cmp"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// scattered is the share of neighbouring numbers that must differ in their class for
// the numbers to be codes. Those of a measure differ only at a few thresholds.
const scattered = 1.0 / 3

// withoutThresholds drops the rules of a quantity that only ever fixes a few
// classes, as a weight does a size. It is a measure, not an identifier.
func (m *Model) withoutThresholds(found []*candidate) []*candidate {
	identifier := map[*column]bool{}
	for _, c := range found {
		if p := c.parents[0]; p.quantity() && !identifier[p] {
			identifier[p] = m.identifies(p, c.child)
		}
	}
	return slices.DeleteFunc(found, func(c *candidate) bool { return c.parents[0].quantity() && !identifier[c.parents[0]] })
}

// identifies reports whether the numbers of a parent fix many values of a child, or
// are codes for a few. Fractions are no codes, and nor are numbers that a check compares.
func (m *Model) identifies(parent, child *column) bool {
	classes := prevailing(parent, child)
	changes := len(slices.Compact(slices.Clone(classes))) - 1
	if changes > variedValues && float64(changes) > scattered*float64(len(classes)) && parent.grid() >= 1 && len(m.partners(parent)) == 0 {
		return true
	}
	slices.Sort(classes)
	return len(slices.Compact(classes)) > variedValues
}

// prevailing returns the child's value under each number of a parent, by size, where
// one leads by two rows or more. Typos seldom do.
func prevailing(parent, child *column) []relation.Value {
	type vote struct {
		number float64
		lead   relation.Value
		margin int
	}
	votes := make([]vote, parent.Size())
	for row, g := range parent.seen {
		switch at, v := &votes[g], child.seen[row]; {
		case g == relation.Null || v == relation.Null:
		case at.margin == 0 || at.lead == v:
			*at = vote{parent.numbers[g], v, at.margin + 1}
		default:
			at.margin--
		}
	}
	votes = slices.DeleteFunc(votes, func(v vote) bool { return v.margin < 2 })
	slices.SortStableFunc(votes, func(a, b vote) int { return cmp.Compare(a.number, b.number) })
	classes := make([]relation.Value, len(votes))
	for i, v := range votes {
		classes[i] = v.lead
	}
	return classes
}
