package auto

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// A value explains dissent if at least exceptRows rows have it, and
	// exceptShare of them dissent, which noise would not bring about.
	exceptRows, exceptShare = 5, 0.85
	// exceptCoverage is the share of all dissent that such values must explain.
	exceptCoverage = 0.1
)

// findException looks for a column that explains a rule's dissent: if all the
// rows of one state differ from their groups, the rule does not hold there.
func (r *rule) findException(columns []*column) *Exception {
	dissents := make([]int8, len(r.member)) // 1 dissents, -1 agrees, 0 says nothing
	total := 0.0
	for row, g := range r.member {
		if y := r.child.seen[row]; g >= 0 && y != relation.Null && r.all[r.groups[g].leaders[0]].n > 1 {
			if dissents[row] = -1; y != r.lead(g) {
				dissents[row] = 1
				total++
			}
		}
	}
	var best *Exception
	most := max(exceptCoverage*total, exceptRows-1)
	for _, c := range columns {
		if c == r.child || slices.Contains(r.parents, c) || total < exceptRows || followsFrom(c, r.parents) {
			continue
		}
		if values, explained := explain(c, dissents); explained > most || best != nil && explained == most && len(values) < len(best.Values) {
			best, most = &Exception{Column: c.Name, Values: values}, explained
		}
	}
	return best
}

// followsFrom reports whether a rule gives c from the same parents. Its dissent
// then goes with that of its siblings whenever a determinant is wrong.
func followsFrom(c *column, parents []*column) bool {
	return slices.ContainsFunc(c.ruledBy, func(r *rule) bool { return contains(parents, r.parents) })
}

func explain(c *column, dissents []int8) (values []string, explained float64) {
	against, all := make([]float64, c.Size()), make([]float64, c.Size())
	for row, d := range dissents {
		if d != 0 {
			all[c.seen[row]]++
			against[c.seen[row]] += float64(max(d, 0))
		}
	}
	for v := 1; v < len(all); v++ {
		if against[v] >= exceptRows && against[v] >= exceptShare*all[v] {
			values, explained = append(values, c.Text(relation.Value(v))), explained+against[v]
		}
	}
	return values, explained
}

// excepted reports whether a row is known to have values of its own in a column.
// That they resemble the other rows' values is then no sign of damage.
func (c *column) excepted(row int32) bool {
	return slices.ContainsFunc(c.ruledBy, func(r *rule) bool { return r.Except != nil && r.Except.Only && r.covers[row] })
}

// narrow returns the part of covers that is on a link's side of its exception.
func (m *Model) narrow(e *Exception, covers []bool) []bool {
	c := m.named(e.Column)
	excepted := make([]bool, c.Size())
	for _, text := range e.Values {
		if v, ok := c.Lookup(text); ok {
			excepted[v] = true
		}
	}
	rest := make([]bool, m.rows)
	for row, v := range c.seen {
		rest[row] = excepted[v] == e.Only && (covers == nil || covers[row])
	}
	return rest
}
