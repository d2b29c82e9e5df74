package solve

import (
	"cmp"
	"context"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/cores"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/exact"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/walk"
)

const (
	// closedGap is the gap that rounding may explain.
	closedGap = 1e-8
	// jointDraws is the number of exact draws from which the joint distributions
	// of rows are estimated, if only they are too wide. It gives ±0.01.
	jointDraws = 10_000
)

// wideComponent is a component that needs its share of the pools.
type wideComponent struct {
	index int
	graph *factor.Graph
	share float64
	// recalled says that its solution came from the memory.
	recalled bool

	gap, err float64
	// stride is the sampler's, or 0 if none ran.
	stride int
	// relaxed says that the marginals are those of a relaxation.
	relaxed bool
}

func (r *Result) solveWide(ctx context.Context) error {
	wide, total := slices.Collect(maps.Values(r.wide)), 0
	slices.SortFunc(wide, func(a, b *wideComponent) int { return a.index - b.index })
	for _, w := range wide {
		total += w.graph.Size()
	}
	err := cores.Try(ctx, len(wide), func(i int) error {
		if wide[i].recalled {
			return nil
		}
		wide[i].share = cmp.Or(r.opts.Effort, 1) * float64(wide[i].graph.Size()) / float64(total)
		return r.solveOneWide(ctx, wide[i])
	})
	for _, w := range wide {
		r.Gap, r.Error = r.Gap+w.gap, max(r.Error, w.err)
		if w.err > walk.ToleratedError {
			r.Unconverged += w.graph.Len()
		}
	}
	return err
}

func (r *Result) solveOneWide(ctx context.Context, w *wideComponent) error {
	g, rng := w.graph, factor.Random(r.opts.Seed, uint64(w.index))
	joints := &histogram{probes: r.probes[int32(w.index)]}
	if budget := eliminationBudget(g, w.share); !r.opts.Approximate {
		if solved, err := r.solveExactly(w.index, g, budget); solved {
			return err
		}
		if len(joints.probes) > 0 {
			if s := exact.New(g, budget); s != nil {
				return r.solveWithDrawnJoints(w, s, joints, rng)
			}
		}
		if x := relax(ctx, g, joints.probes, fineError, relaxationBudget(g, w.share)); x != nil {
			w.err, w.relaxed = x.err, true
			r.setWorld(w.index, x.best)
			r.setMarginals(w.index, x.marginals, x.joints)
			return nil
		}
	}
	space := walk.NewSpace(g).WithBlocks(joints.probes)
	best, err := r.search(ctx, w, space, rng)
	if err != nil {
		return err
	}
	r.setWorld(w.index, best)
	var counter walk.Counter
	if len(joints.probes) > 0 {
		counter = joints
	}
	estimate, err := space.NewSampler(best, rng).Estimate(ctx, samplingBudget(g, w.share), counter)
	if err != nil {
		return err
	}
	w.err, w.stride = estimate.Error, estimate.Stride
	r.setMarginals(w.index, estimate.Marginals, joints.joints())
	return nil
}

func (r *Result) solveWithDrawnJoints(w *wideComponent, s exact.Solver, joints *histogram, rng *rand.Rand) error {
	g := w.graph
	if err := r.setBest(w.index, g, s); err != nil {
		return err
	}
	d, world := s.Infer(g.Log), make([]int32, g.Len())
	joints.Restart()
	for range min(jointDraws, samplingBudget(g, w.share)/g.Size()) {
		d.Draw(rng, world)
		joints.Add(world)
	}
	w.err = walk.HalfWidth(joints.worlds)
	r.setMarginals(w.index, d.Marginals(), joints.joints())
	return nil
}

// search returns the best world that it finds, and sets the component's gap.
func (r *Result) search(ctx context.Context, w *wideComponent, space *walk.Space, rng *rand.Rand) ([]int32, error) {
	g, log, budget := w.graph, w.graph.TieBroken(), searchBudget(w.graph, w.share)
	best, _ := space.Find(log, nil, rng, budget/4)
	if best == nil {
		var proven bool
		if best, proven = satisfy(g, rng, w.share); best == nil {
			return nil, r.infeasible(w.index, g, proven)
		}
	}
	best = space.Anneal(ctx, log, best, rng, budget)
	best, proven := space.Exhaust(log, best, budget/2)
	if proven {
		return best, ctx.Err()
	}
	bound, hint := upperBound(ctx, g, space.Adjacency, g.Score(g.Log, best), budget)
	if other, _ := space.Find(log, hint, rng, budget/4); other != nil {
		if other = space.Polish(ctx, log, other, rng, budget/4); g.Score(log, other) > g.Score(log, best) {
			best = other
		}
	}
	if score := g.Score(g.Log, best); bound-score > closedGap {
		w.gap = bound - score
	}
	return best, ctx.Err()
}
