package gibbs

import (
	"math/rand/v2"
	"slices"
)

const (
	// maxGroupStates is the most joint states of a group that are enumerated.
	maxGroupStates = 4096
	// planStates limits the states of all the cases of linked rows, and
	// samplingStates does so where the cases are built again for each draw.
	// Either is a few seconds' work, and leaves thousands of rows to learn from.
	planStates, samplingStates = 16_000_000, 1_000_000
)

// plan says how each linked variable is learned from.
type plan struct {
	// exact has the groups that are small enough to enumerate.
	exact [][]int32
	// conditional has the variables that enter the pseudo-likelihood, and
	// around has all the variables of their groups.
	conditional, around []int32
	// wheels has the columns of those groups.
	wheels []wheel
	// sampled says that some of around are not known, and have to be drawn.
	sampled bool
	// thinned says that rows were left out to bound the work.
	thinned bool
}

// unit is a small group, or one variable of a large one.
type unit struct {
	variables []int32
	group     int
	exact     bool
	// known says that the whole group is pinned.
	known bool
}

// plan splits the table into correlated groups, and chooses among them.
func (w *linked) plan(data Data, random *rand.Rand) plan {
	groups := w.groups()
	units := w.units(groups, data)
	var p plan
	p.sampled = slices.ContainsFunc(units, func(u unit) bool { return !u.exact && !u.known })
	budget, wanted := float64(planStates), len(w.world)
	if p.sampled {
		budget = samplingStates
	}
	if data.Rows != nil && !data.Supervised {
		wanted = len(data.Rows) * len(w.parts)
	}
	random.Shuffle(len(units), func(i, j int) { units[i], units[j] = units[j], units[i] })
	used := make([]bool, len(groups))
	for _, u := range units {
		if p.thinned = budget < 0; p.thinned || wanted <= 0 {
			break
		}
		budget, wanted = budget-w.states(u.variables), wanted-len(u.variables)
		if u.exact {
			p.exact = append(p.exact, u.variables)
			continue
		}
		p.conditional = append(p.conditional, u.variables...)
		if !used[u.group] {
			used[u.group], p.around = true, append(p.around, groups[u.group]...)
			p.wheels = append(p.wheels, w.wheels(groups[u.group])...)
		}
	}
	slices.Sort(p.conditional)
	return p
}

// units lists what can be learned from. With a truth, that is what the truth
// touches; and if most of that needs no sampling, only that part.
func (w *linked) units(groups [][]int32, data Data) []unit {
	use := data.uses(w.model.Table.Len())
	touched := func(v int32) bool { return !data.Supervised || use[w.row(v)] }
	limit := float64(min(maxGroupStates, planStates/len(groups)))
	var units []unit
	for i, group := range groups {
		known := !slices.ContainsFunc(group, func(v int32) bool { return !w.pinned(v) })
		if len(group) == 1 || w.states(group) <= limit {
			if slices.ContainsFunc(group, touched) {
				units = append(units, unit{variables: group, group: i, exact: true, known: known})
			}
			continue
		}
		for k, v := range group {
			if touched(v) {
				units = append(units, unit{variables: group[k : k+1], group: i, known: known})
			}
		}
	}
	direct := slices.DeleteFunc(slices.Clone(units), func(u unit) bool { return !u.exact && !u.known })
	if data.Supervised && 2*len(direct) >= len(units) {
		return direct
	}
	return units
}
