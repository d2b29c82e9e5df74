package walk

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

const (
	// noise is the share of random steps in the repair of hard violations. Some
	// are needed to leave a local minimum; many undo more than the rest repair.
	noise = 0.1
	// repairChoices is the number of a broken factor's variables that a step compares.
	repairChoices = 8
	// Annealing raises the distribution from the power 1 to coldest, at which a
	// loss of a tenth of a nat is all but never accepted, in at most annealSweeps.
	coldest      = 50
	annealSweeps = 400
	// polishSize and polishWork bound a block that is solved by branch and bound.
	polishSize = 10
	polishWork = 20_000
)

// Find looks for a world that meets the hard constraints, starting from the
// alternatives in hint if it is not nil. If it finds none within the budget, it
// returns nil and the factors that were still broken.
func (sp *Space) Find(log []float64, hint []int32, rng *rand.Rand, budget int) (world, broken []int32) {
	s, order := sp.newState(log, rng), sp.allVars()
	if hint != nil {
		s.assign(order, hint)
	} else {
		// The variables with the most to lose choose first.
		regret := make([]float64, len(order))
		for _, v := range order {
			first, second := topTwo(sp.Of(log, v))
			regret[v] = first - second
		}
		slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(regret[b], regret[a]) })
		for _, v := range order {
			a, _ := s.cheapest(v, unset)
			s.set(v, a)
		}
	}
	if s.repair(budget) {
		return s.world, nil
	}
	return nil, slices.DeleteFunc(s.broken, func(f int32) bool { return s.tallies[f].violations() == 0 })
}

func (c cost) less(d cost) bool { return c.hard < d.hard || c.hard == d.hard && c.soft < d.soft }

// cheapest returns the best alternative of an unset variable other than except,
// or unset if it has no other.
func (s *state) cheapest(v, except int32) (best int32, least cost) {
	best = unset
	for a := range s.space.Alternatives(v) {
		if a != except && s.possible(v, a) {
			if c := s.try(v, a); best == unset || c.less(least) {
				best, least = a, c
			}
		}
	}
	return best, least
}

// repair changes variables of broken hard factors until there are none, in the
// manner of WalkSAT. It returns false if the budget runs out first.
func (s *state) repair(budget int) bool {
	for limit := s.work + budget; len(s.broken) > 0; {
		at, last := s.rng.IntN(len(s.broken)), len(s.broken)-1
		f := s.broken[at]
		switch {
		case s.tallies[f].violations() == 0:
			s.tallies[f].listed, s.broken[at] = false, s.broken[last]
			s.broken = s.broken[:last]
		case s.work > limit:
			return false
		default:
			s.repairStep(s.culprits(f))
		}
	}
	return true
}

// culprits returns a few variables whose change may mend a factor.
func (s *state) culprits(i int32) []int32 {
	f := &s.space.Graph.Factors[i]
	s.block = s.block[:0]
	for k, from := 0, s.rng.IntN(len(f.Terms)); k < len(f.Terms) && len(s.block) < repairChoices; k++ {
		s.work++
		if t := f.Terms[(from+k)%len(f.Terms)]; t.Holds(s.world) || f.Kind == factor.Dangling && t.Class == factor.Target {
			for _, l := range t.When {
				s.block = append(s.block, l.Var)
			}
		}
	}
	s.shuffle(s.block)
	return s.block
}

func (s *state) repairStep(culprits []int32) {
	move, least := factor.Literal{Var: unset}, cost{}
	if s.rng.Float64() < noise {
		v := culprits[0]
		if a := s.rng.Int32N(s.space.Alternatives(v)); s.possible(v, a) {
			move = factor.Literal{Var: v, Alt: a}
		}
		culprits = nil
	}
	for _, v := range culprits {
		old := s.unset(v)
		now := s.try(v, old)
		a, c := s.cheapest(v, old)
		s.set(v, old)
		// A jitter on the soft cost keeps the walk from undoing its last step for ever.
		c = cost{c.hard - now.hard, (c.soft-now.soft)*s.rng.Float64() + s.rng.NormFloat64()}
		if a != unset && (move.Var == unset || c.less(least)) {
			move, least = factor.Literal{Var: v, Alt: a}, c
		}
	}
	if move.Var != unset {
		s.unset(move.Var)
		s.set(move.Var, move.Alt)
	}
}

// Anneal returns a world at least as good as start, which must be possible.
func (sp *Space) Anneal(ctx context.Context, log []float64, start []int32, rng *rand.Rand, budget int) []int32 {
	best := sp.Polish(ctx, log, start, rng, budget/4)
	s := sp.newState(log, rng)
	s.assign(sp.allVars(), best)
	for sweep := 0; ctx.Err() == nil; sweep++ {
		progress := max(float64(sweep)/annealSweeps, 2*float64(s.work)/float64(budget))
		if progress > 1 {
			break
		}
		s.sweep(math.Pow(coldest, progress), nil)
	}
	if cooled := sp.Polish(ctx, log, s.world, rng, budget/4); sp.Score(log, cooled) > sp.Score(log, best) {
		return cooled
	}
	return best
}

// Polish climbs from start, which must be possible, until no block improves.
func (sp *Space) Polish(ctx context.Context, log []float64, start []int32, rng *rand.Rand, budget int) []int32 {
	s, all := sp.newState(log, rng), sp.allVars()
	s.assign(all, start)
	for improved := true; improved && ctx.Err() == nil; {
		improved = false
		if s.work < budget {
			s.eachBlock(func(block []int32) { improved = s.work < budget && s.shift(block) || improved })
			for n := 0; n < len(all) && s.work < budget; n += polishSize / 2 {
				better, _ := s.improve(s.randomBlock(polishSize), polishWork)
				improved = improved || better
			}
		}
		for v := range all {
			improved = s.shift(all[v:v+1]) && s.work < budget || improved
		}
	}
	return s.world
}
