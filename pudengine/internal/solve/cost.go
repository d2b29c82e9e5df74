package solve

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

// Sampled says whether the marginals of a variable were sampled.
func (r *Result) Sampled(v int32) bool { return r.sampled(r.components.Of[v]) }

// Independent says whether no two of some distinct variables are tied.
func (r *Result) Independent(vars []int32) bool {
	for k, v := range vars {
		c := r.components.Of[v]
		if c >= 0 && slices.ContainsFunc(vars[:k], func(u int32) bool { return r.components.Of[u] == c }) {
			return false
		}
	}
	return true
}

// Cost returns the number of variables and factors that Any has to solve again,
// beyond the literals that it is given.
func (r *Result) Cost(conjunctions [][]factor.Literal) int {
	var vars []int32
	for _, c := range conjunctions {
		for _, l := range c {
			vars = append(vars, l.Var)
		}
	}
	slices.Sort(vars)
	cost := 0
	for _, part := range r.partition(slices.Compact(vars)) {
		if len(part) == 1 {
			continue
		}
		if _, ok := r.known(part); !ok {
			c := int(r.components.Of[part[0]])
			cost += len(r.components.Vars(c)) + len(r.components.Factors(c))
		}
	}
	return cost
}
