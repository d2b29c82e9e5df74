package auto

import "slices"

// coincidence is the chance below which a match is not taken for one.
const coincidence = 0.1

// findMisfiled marks the dissent that has the very value of a sibling group: one
// that differs in a single parent of few values. A real exception would seldom
// hit on that value, so these rows more likely have the wrong parent, however
// many they are. They then have no say in their group.
func (r *rule) findMisfiled() {
	if len(r.parents) < 2 || r.Declared == "" || r.Concentration > ruleExceptions {
		return
	}
	leads := make([]float64, r.child.Size())
	for g := range int32(r.size()) {
		leads[r.lead(g)] += 1 / float64(r.size())
	}
	r.misfiled = make([]bool, len(r.all))
	x := r.blankRow()
	for g := range int32(r.size()) {
		if len(r.of(g)) < 2 {
			continue
		}
		row := r.members(g)[0]
		for _, p := range r.parents {
			x[p.index] = p.now[row]
		}
		for _, p := range r.parents {
			if p.distinct > fewValues || p.spec.Frozen {
				continue
			}
			for _, x[p.index] = range p.commonest {
				sibling := r.find(row, x)
				if sibling < 0 || r.lead(sibling) == r.lead(g) || leads[r.lead(sibling)]*float64(p.distinct-1) > coincidence {
					continue
				}
				if i := r.locate(g, r.lead(sibling)); i >= 0 && r.ballot(i).trust >= 0 {
					r.misfiled[i] = true
				}
			}
			x[p.index] = p.now[row]
		}
		r.nominate(g)
	}
}

// misfiles reports whether a column is one of several parents of a declared rule.
func (c *column) misfiles() bool {
	return slices.ContainsFunc(c.rules, func(r *rule) bool { return r.misfiled != nil })
}

func (r *rule) isMisfiled(i int32) bool { return r.misfiled != nil && r.misfiled[i] }
