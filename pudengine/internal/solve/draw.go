package solve

import (
	"context"
	"math/rand/v2"
	"sync/atomic"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/cores"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/exact"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/walk"
)

const (
	// listedWorlds is the most worlds of a component that is drawn from a plain list of them.
	listedWorlds = 64
	// With at most onDemandVars variables, such draws are repeated for each of them
	// when it is asked for, and take no memory.
	onDemandVars = 3
	// maxStride caps the sweeps between two worlds of a chain.
	maxStride = 32
	// sweepPerSize is about the work of a sweep, which visits each variable several times.
	sweepPerSize = 10
	// burnStrides is a chain's burn-in, in strides.
	burnStrides = 32
	// drawStreams keeps the random streams of Draw apart from those of Solve.
	drawStreams = 1 << 40
)

// Deviation says that a variable is not at its best alternative in one world.
type Deviation struct{ World, Alt int32 }

// Draws holds some joint worlds, as their deviations from the best one.
type Draws struct {
	// Exact says that the worlds are independent draws from the exact distribution.
	Exact bool

	result *Result
	n      int
	seed   uint64
	stored []*record
	// chained says that a Markov chain was used.
	chained atomic.Bool
}

// Draw draws n worlds.
func (r *Result) Draw(ctx context.Context, n int, seed uint64) (*Draws, error) {
	d := &Draws{result: r, n: n, seed: seed, stored: make([]*record, r.Len())}
	err := cores.Try(ctx, r.components.Len(), func(i int) error {
		if d.onDemand(i) {
			return nil
		}
		return d.record(ctx, i)
	})
	d.Exact = !d.chained.Load()
	return d, err
}

// sampled says whether the marginals of a component are approximate.
func (r *Result) sampled(component int32) bool {
	w := r.wide[component]
	return w != nil && (w.stride > 0 || w.relaxed)
}

// solverOf returns the exact solver of a component that was solved exactly.
func solverOf(g *factor.Graph) exact.Solver {
	return exact.New(g, 2*eliminationBudget(g, 1))
}

func (d *Draws) listed(component int) bool {
	return d.result.countWorlds(component, listedWorlds) <= listedWorlds && !d.result.sampled(int32(component))
}

func (d *Draws) onDemand(component int) bool {
	return len(d.result.components.Vars(component)) <= onDemandVars && d.listed(component)
}

// random returns the generator of a lone variable, or of a component by its first.
func (d *Draws) random(v int32) *rand.Rand { return factor.Random(d.seed, drawStreams+uint64(v)) }

// source returns a function that draws the next world of component i, whose graph is g.
func (d *Draws) source(ctx context.Context, i int, g *factor.Graph) (func(world []int32), error) {
	r := d.result
	vars := r.components.Vars(i)
	rng, w := d.random(vars[0]), r.wide[int32(i)]
	if w != nil && w.stride == 0 {
		// Rejection is exact too, and far cheaper than a wide elimination.
		if x := relax(ctx, g, nil, walk.TargetError, relaxationBudget(g, w.share)); x != nil {
			return x.source(rng), nil
		}
	}
	if !r.sampled(int32(i)) {
		s := solverOf(g)
		if s == nil {
			return nil, ErrTooLarge
		}
		distribution := s.Infer(g.Log)
		return func(world []int32) { distribution.Draw(rng, world) }, nil
	}
	best := make([]int32, len(vars))
	for k, v := range vars {
		best[k] = r.Best[v]
	}
	d.chained.Store(true)
	stride := min(max(w.stride, 1), maxStride, 1+samplingBudget(g, w.share)/(sweepPerSize*g.Size()*max(d.n, 1)))
	sampler := walk.NewSpace(g).WithBlocks(r.probes[int32(i)]).NewSampler(best, rng)
	return func(world []int32) { sampler.Next(stride, world) }, sampler.Burn(ctx, burnStrides*stride)
}

// Deviations appends those of a variable to buffer, in the order of the worlds.
func (d *Draws) Deviations(v int32, buffer []Deviation) []Deviation {
	l := deviationList{list: buffer}
	d.visit(v, l.add)
	return l.flush()
}

// Mask sets bit w%64 of mask[w/64] for each world w in which a variable
// deviates. That is much quicker than to list them.
func (d *Draws) Mask(v int32, mask []uint64) {
	d.visit(v, func(word int, _ int32, worlds uint64) { mask[word] |= worlds })
}

// visit passes on the deviations of a variable, as drawUnusual does.
func (d *Draws) visit(v int32, visit func(word int, alt int32, worlds uint64)) {
	r := d.result
	switch c := int(r.components.Of[v]); {
	case c < 0:
		drawUnusual(d.random(v), d.n, r.Of(r.Marginals, v), r.Best[v], visit)
	case d.onDemand(c):
		d.drawListed(c, func(u int32, word int, alt int32, worlds uint64) {
			if u == v && alt != r.Best[v] {
				visit(word, alt, worlds)
			}
		})
	default:
		d.replay(v, visit)
	}
}

// drawListed draws a component from the list of its worlds. For those that are
// not the best one, it passes on the alternative of each variable.
func (d *Draws) drawListed(component int, visit func(v int32, word int, alt int32, worlds uint64)) {
	r := d.result
	p, best := r.list(component)
	vars := r.components.Vars(component)
	drawUnusual(d.random(vars[0]), d.n, p, best, func(word int, outcome int32, worlds uint64) {
		for _, v := range vars {
			visit(v, word, outcome%r.Alternatives(v), worlds)
			outcome /= r.Alternatives(v)
		}
	})
}

// Alone says that a variable is independent of all the others.
func (r *Result) Alone(v int32) bool { return r.components.Of[v] < 0 }

// list returns the probability of each world of a small component, with the
// first variable changing fastest, and the number of the best one.
func (r *Result) list(component int) (p []float64, best int32) {
	vars, worlds := r.components.Vars(component), int32(1)
	for _, v := range vars {
		best, worlds = best+worlds*r.Best[v], worlds*r.Alternatives(v)
	}
	p = make([]float64, worlds)
	var alts [listedWorlds]int32
	counts := make([]int64, 0, 8)
	world := append(alts[:0], make([]int32, len(vars))...)
	for w := range worlds {
		rest := w
		for k, v := range vars {
			world[k], rest = rest%r.Alternatives(v), rest/r.Alternatives(v)
			p[w] += r.Log[r.Start[v]+world[k]]
		}
		for _, f := range r.components.Factors(component) {
			counts = r.Factors[f].CountsBy(world, r.components.Local, counts)
			p[w] -= r.Factors[f].Cost(counts)
		}
	}
	factor.Softmax(p, p)
	return p, best
}
