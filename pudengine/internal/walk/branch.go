package walk

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

// branching is a depth-first branch and bound over a block of unset variables.
type branching struct {
	*state
	block []int32
	// best is the best assignment so far, and score what it adds.
	best  []int32
	score float64
	// limit is the work at which the search gives up.
	limit int
}

// branch completes a partial assignment that has added sofar. The violations
// that each unset variable would have with the set ones are distinct, so the
// sum of their best options bounds every completion.
func (b *branching) branch(sofar float64) {
	next, bound, urgency := int32(unset), sofar, -1.0
	for _, v := range b.block {
		if b.world[v] != unset {
			continue
		}
		first, second := topTwo(b.options(v, 1))
		if bound += first; bound == factor.Impossible {
			return
		}
		if first-second > urgency {
			next, urgency = v, first-second
		}
	}
	if bound <= b.score+slack(b.score) || b.work > b.limit {
		return
	}
	if next == unset {
		b.score, b.best = sofar, b.best[:0]
		for _, v := range b.block {
			b.best = append(b.best, b.world[v])
		}
		return
	}
	for gains := slices.Clone(b.options(next, 1)); b.work <= b.limit; {
		a := factor.ArgMax(gains)
		if gains[a] == factor.Impossible {
			return
		}
		b.set(next, a)
		b.branch(sofar + gains[a])
		b.unset(next)
		gains[a] = factor.Impossible
	}
}

func topTwo(values []float64) (first, second float64) {
	first, second = factor.Impossible, factor.Impossible
	for _, x := range values {
		first, second = max(first, x), max(second, min(first, x))
	}
	return first, second
}

// Exhaust looks for a world better than start, which may be nil, by branch and
// bound. It returns the best that it knows, and whether that is proven best;
// nil and true prove that no world is possible.
func (sp *Space) Exhaust(log []float64, start []int32, budget int) ([]int32, bool) {
	s, all := sp.newState(log, nil), sp.allVars()
	if start != nil {
		s.assign(all, start)
		_, proven := s.improve(all, budget)
		return s.world, proven
	}
	b := &branching{state: s, block: all, score: factor.Impossible, limit: budget}
	b.branch(0)
	return b.best, s.work <= budget
}
