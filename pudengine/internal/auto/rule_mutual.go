package auto

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// K has no cycles, so of two columns that are declared to determine each other, one
// becomes the parent. The reverse rule then says that no two groups share a value.

func (c *candidate) reverses(other *candidate) bool {
	return c.fd.Covers == nil && other.fd.Covers == nil &&
		slices.Equal(c.parents, []*column{other.child}) && slices.Equal(other.parents, []*column{c.child})
}

// dependent reports whether the user declared a rule that determines a column.
func (c *column) dependent() bool {
	return declared(c.ruledBy) || slices.ContainsFunc(c.rules, func(r *rule) bool { return r.Mutual })
}

// taken returns the factor by which the reverse rule keeps a group with no other row
// from having v, which is as rare as an exception if a settled group has it.
func (r *rule) taken(row, g int32, v relation.Value) float64 {
	if !r.Mutual || g >= 0 && (r.rowsIn(g) > 1 || r.rowsIn(g) == 1 && r.member[row] != g) {
		return 1
	}
	if slices.ContainsFunc(r.homesOf(v), func(home int32) bool { return r.rowsIn(home) >= quorum && r.lead(home) == v }) {
		return declaredConcentration
	}
	return 1
}
