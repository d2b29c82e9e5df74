package auto

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// κ strikes each cell apart, so dissent that repeats looks like a real exception.
// But mistakes repeat too, and counts cannot tell such a habit from an exception.
// Under a declared rule, the smaller its share of the group, the likelier a habit.
const (
	// The odds are even at these shares: for a value that other groups have as their
	// own, for one that none has, and for such a one that resembles the group's.
	evenAtHome, evenForeign, evenResembling = 0.003, 0.01, 0.03
	// mostHabitOdds keeps such a repair among those that are worth a look.
	mostHabitOdds = 6
)

// habitOdds returns the odds that class i of group g is a habit, and no exception.
func (r *rule) habitOdds(g, i int32) float64 {
	cl, lead, even := r.all[i], r.lead(g), evenAtHome
	if r.Declared == "" || cl.value == relation.Null || lead <= relation.Null || cl.value == lead {
		return 0
	}
	if r.base.mass[cl.value]-cl.genuine < atHome {
		if even = evenForeign; r.child.hasOrigin(cl.value, lead) {
			even = evenResembling
		}
	}
	ratio := even * float64(r.rowsIn(g)) / float64(cl.n)
	return min(ratio*ratio, mostHabitOdds)
}

// habit returns what a repeated mistake adds to κ for a cell whose true value is v.
func (c *column) habit(row int32, v relation.Value) (p float64) {
	y := c.seen[row]
	if v == y || v <= relation.Null || y == relation.Null {
		return 0
	}
	for _, r := range c.ruledBy {
		if g := r.member[row]; g >= 0 && r.lead(g) == v {
			if i := r.locate(g, y); r.beliefs[i].ownException > 0 {
				p = max(p, r.habitOdds(g, i)*float64(r.beliefs[i].ownException))
			}
		}
	}
	return p
}

// habitual reports whether a habit explains a cell better than κ does.
func (c *column) habitual(row int32, v relation.Value) bool {
	p := c.habit(row, v)
	return p > 0 && p > c.kappa(v, c.shows(row))
}
