package auto

import (
	"fmt"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// A stray is a row whose determinant was replaced by another real value. Its
// dependents then dissent together, and fit some other groups. Where those are many,
// none is likely by itself, but together they keep the dependents from being changed.

// findSoleRules returns the declared soft rules on all rows of which a column is the only parent,
// if there are several.
func (c *column) findSoleRules() []*rule {
	sole := slices.DeleteFunc(slices.Clone(c.rules), func(r *rule) bool {
		return r.Declared == "" || r.hard || r.covers != nil || len(r.parents) > 1
	})
	if len(sole) < 2 {
		return nil
	}
	return sole
}

// suggestHomes appends the values of a determinant under which two or more dependents,
// as they show, would all be at home.
func (s *search) suggestHomes(c *column, to []relation.Value) []relation.Value {
	if c.soleRules == nil || c.seen[s.row] == relation.Null {
		return to
	}
	rules := slices.DeleteFunc(slices.Clone(c.soleRules), func(r *rule) bool { return r.child.seen[s.row] == relation.Null })
	if len(rules) < 2 {
		return to
	}
	var homes []int32
	for _, r := range rules {
		if own := r.homesOf(r.child.seen[s.row]); homes == nil || len(own) > 0 && len(own) < len(homes) {
			homes = own
		}
	}
	for _, g := range homes {
		if !slices.ContainsFunc(rules, func(r *rule) bool { return r.lead(g) != r.child.seen[s.row] }) {
			to = append(to, relation.Value(g))
		}
	}
	return to
}

// unvouched returns what is left of a link's probability p for a pinned cell of a stray.
// Its label outvotes the group, and is no proof that the row belongs there.
func (s *search) unvouched(l link, p, base float64) float64 {
	r, ok := l.(*rule)
	if !ok || !slices.Contains(r.parents[0].soleRules, r) {
		return p
	}
	parent, g := r.parents[0], r.member[s.row]
	if g < 0 || r.find(s.row, s.x) != g || r.all[r.locate(g, r.child.seen[s.row])].n > 1 {
		return p
	}
	dissents := func(other *rule) bool {
		y := other.child.seen[s.row]
		return !other.child.fixed(s.row) && y != relation.Null && other.lead(g) != y
	}
	if !slices.ContainsFunc(parent.soleRules, dissents) || len(s.suggestHomes(parent, nil)) == 0 {
		return p
	}
	return min(p, base*r.Concentration/float64(r.rowsIn(g)))
}

// poolHomes turns the versions of the draft that move a stray into one with an unknown
// determinant, unless a single home has most of their weight.
func (s *search) poolHomes() {
	d := &s.draft
	for k, index := range d.columns {
		c := s.byIndex[index]
		if y := c.seen[s.row]; len(d.scores) < 3 || c.soleRules == nil || c.lost(y) || y == relation.Null {
			continue
		}
		strays := func(i int) bool { return s.moves(c, d.version(i)[k]) }
		top, weights, total := slices.Max(d.scores), map[relation.Value]float64{}, 0.0
		for i, score := range d.scores {
			if strays(i) {
				weight := math.Exp(score - top)
				weights[d.version(i)[k]] += weight
				total += weight
			}
		}
		most := 0.0
		for _, w := range weights {
			most = max(most, w)
		}
		if 2*most >= total {
			continue
		}
		for i := range d.scores {
			if strays(i) {
				d.version(i)[k] = unknown
			}
		}
		d.merge()
	}
}

// moves reports whether v is another group's value, and not one that the cell resembles.
func (s *search) moves(c *column, v relation.Value) bool {
	y := c.seen[s.row]
	return v > relation.Null && v != y && (c.genuine[y] > 0.5 || !c.hasOrigin(y, v))
}

// describeStrays returns a warning about the rows that keep a wrong determinant, if there are any.
func (m *Model) describeStrays(c *column) string {
	rules := c.soleRules
	if rules == nil {
		return ""
	}
	var example int32
	n, _ := m.staying(c, func(row int32) bool {
		y := c.seen[row]
		stray := c.now[row] == unknown && y != relation.Null && !c.lost(y) && rules[0].rowsIn(int32(y)) > 0
		if stray {
			example = row
		}
		return stray
	})
	if n == 0 {
		return ""
	}
	var beside []string
	for _, r := range rules {
		beside = append(beside, r.child.Name+" "+quote(r.child, r.child.seen[example]))
	}
	return fmt.Sprintf("column %s keeps %s to be wrong, with no telling what is right, such as %s beside %s; a label on %[1]s would settle it",
		c.Name, plural(n, "value that seems", "values that seem"), quote(c, c.seen[example]), list(beside))
}
