package solve

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/exact"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/walk"
)

const (
	// exampleVars is the number of variables that an InfeasibleError lists.
	exampleVars = 5
	// A contradiction is looked for around each of suspectFactors broken
	// factors, in neighbourhoods of up to widestNeighbourhood factors.
	suspectFactors      = 4
	widestNeighbourhood = 1024
	// blameShare is the share of the pools for each try at leaving a constraint out.
	blameShare = 0.1
)

// InfeasibleError says that no world was found that meets the hard factors.
type InfeasibleError struct {
	// Proven says that there is none. Otherwise the budget ran out.
	Proven bool
	// Vars has a few of the variables at fault, and Constraints their constraints.
	Vars, Constraints []int32
}

func (*InfeasibleError) Error() string { return "no world meets the hard constraints" }

// infeasible reports on component i, with the variables of the factors that a
// short search leaves broken.
func (r *Result) infeasible(i int, g *factor.Graph, proven bool) *InfeasibleError {
	e, space := &InfeasibleError{Proven: proven}, walk.NewSpace(g)
	_, broken := space.Find(g.Log, nil, factor.Random(r.opts.Seed, uint64(i)), searchBudget(g, 0))
	for _, f := range broken {
		for _, v := range space.Vars[f] {
			e.Vars = append(e.Vars, r.components.Vars(i)[v])
		}
	}
	if len(e.Vars) == 0 {
		e.Vars = r.components.Vars(i)
	}
	return e
}

func hardOnly(g *factor.Graph, except ...int32) *factor.Graph {
	return g.With(slices.DeleteFunc(slices.Clone(g.Factors), func(f factor.Factor) bool {
		return !f.Hard() || slices.Contains(except, f.Constraint)
	}))
}

// satisfy looks for a world that meets the hard factors of g. If it finds none,
// it says whether it has proven that there is none.
func satisfy(g *factor.Graph, rng *rand.Rand, share float64) (world []int32, proven bool) {
	g, contradiction := factor.Simplify(hardOnly(g))
	if contradiction != nil {
		return nil, true
	}
	world = make([]int32, g.Len())
	for v := range world {
		world[v] = g.Favourite(int32(v))
	}
	components, found := factor.Split(g), true
	for i := range components.Len() {
		sub := components.Graph(i)
		part, proven := satisfyComponent(sub, rng, share*float64(sub.Len())/float64(g.Len()))
		if proven {
			return nil, true
		}
		found = found && part != nil
		for k, a := range part {
			world[components.Vars(i)[k]] = a
		}
	}
	if !found {
		return nil, false
	}
	return world, false
}

func satisfyComponent(g *factor.Graph, rng *rand.Rand, share float64) (world []int32, proven bool) {
	if s := exact.New(g, eliminationBudget(g, share)); s != nil {
		world, _ = s.Best(g.Log)
		return world, world == nil
	}
	space, budget := walk.NewSpace(g), searchBudget(g, share)
	// With all possible alternatives alike, the first world ends a search.
	flat := slices.Clone(g.Log)
	for i, x := range flat {
		if x != factor.Impossible {
			flat[i] = 0
		}
	}
	world, broken := space.Find(flat, nil, rng, 4*budget)
	if world != nil {
		return world, false
	}
	for _, f := range broken[:min(len(broken), suspectFactors)] {
		for size := 4; size <= widestNeighbourhood; size *= 4 {
			sub, _ := g.Restrict(space.Around(f, size, make([]bool, len(g.Factors))))
			if s := exact.New(sub, narrowBudget(sub)); s == nil {
				break
			} else if best, _ := s.Best(sub.Log); best == nil {
				return nil, true
			}
		}
	}
	world, complete := space.Exhaust(flat, nil, budget)
	return world, world == nil && complete
}

// blame finds the constraints at fault: those of the hard factors that are
// connected to e.Vars, less each one without which the proof still goes through.
func (e *InfeasibleError) blame(ctx context.Context, g *factor.Graph, seed uint64) {
	hard := hardOnly(g)
	adjacency, taken := factor.Adjacent(hard), make([]bool, len(hard.Factors))
	var near []int32
	for _, v := range e.Vars {
		if own := adjacency.Factors[v]; len(own) > 0 && !taken[own[0]] {
			near = append(near, adjacency.Around(own[0], len(taken), taken)...)
		}
	}
	sub, _ := hard.Restrict(near)
	for _, f := range sub.Factors {
		e.Constraints = append(e.Constraints, f.Constraint)
	}
	e.Constraints = slices.Compact(slices.Sorted(slices.Values(e.Constraints)))
	var innocent []int32
	for _, c := range e.Constraints {
		if !e.Proven || len(innocent) == len(e.Constraints)-1 || ctx.Err() != nil {
			break
		}
		if _, proven := satisfy(hardOnly(sub, append(innocent, c)...), factor.Random(seed, 0), blameShare); proven {
			innocent = append(innocent, c)
		}
	}
	e.Constraints = slices.DeleteFunc(e.Constraints, func(c int32) bool { return slices.Contains(innocent, c) })
	e.Vars = slices.Clone(e.Vars[:min(len(e.Vars), exampleVars)])
	for _, f := range near[:min(len(near), exampleVars)] {
		for _, v := range adjacency.Vars[f] {
			if len(e.Vars) < exampleVars && !slices.Contains(e.Vars, v) && slices.Contains(e.Constraints, hard.Factors[f].Constraint) {
				e.Vars = append(e.Vars, v)
			}
		}
	}
}
