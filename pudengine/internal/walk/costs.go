package walk

import (
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

// BreakEven returns the weights at which the violations of a world begin to be
// repaired. For each violated factor it finds the variable whose change gives up
// the least log weight for each violation that it removes, and it lists that
// ratio once for each such variable. The factors of g must have the weight 1.
func BreakEven(g *factor.Graph, world []int32) []float64 {
	sp := NewSpace(g)
	s := sp.newState(g.Log, nil)
	s.assign(sp.allVars(), world)
	ratios := slices.Repeat([]float64{math.Inf(1)}, g.Len())
	for v := range int32(g.Len()) {
		if len(sp.Adjacency.Factors[v]) == 0 {
			continue
		}
		old, log := s.unset(v), g.Of(g.Log, v)
		now := s.set(v, old).soft
		for a := range g.Alternatives(v) {
			s.unset(v)
			if removed := now - s.set(v, a).soft; removed > 0 {
				ratios[v] = min(ratios[v], (log[old]-log[a])/removed)
			}
		}
		s.assign([]int32{v}, []int32{old})
	}
	var found []float64
	listed := make([]bool, g.Len())
	for i, vars := range sp.Vars {
		if len(vars) == 0 || s.tallies[i].violations() == 0 {
			continue
		}
		best := vars[0]
		for _, v := range vars {
			if ratios[v] < ratios[best] {
				best = v
			}
		}
		if !listed[best] && !math.IsInf(ratios[best], 1) {
			listed[best], found = true, append(found, ratios[best])
		}
	}
	return found
}
