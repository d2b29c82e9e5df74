package solve

import (
	"context"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/exact"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

const (
	// pieceSize is the number of factors with which a piece starts out.
	pieceSize = 64
	// piecePerSize keeps a piece's circuit small, as it is evaluated many times.
	piecePerSize = 400
	// The subgradient method takes between minSteps and maxSteps, and halves its
	// steps after patience of them have not lowered the bound.
	minSteps, maxSteps = 20, 500
	patience           = 5
)

// piece is a part of a graph that can be solved exactly. It has its own copy of
// each of its variables, with a share of their log weights.
type piece struct {
	graph  *factor.Graph
	vars   []int32
	solver exact.Solver
	log    []float64
	best   []int32
}

// upperBound bounds the score of every world of g by dual decomposition. However
// each variable's log weights are shared among the pieces, the pieces' best
// scores sum to a bound; subgradient steps move the shares until the copies
// agree. It also returns a world on which most copies do. known is the score of
// some world.
func upperBound(ctx context.Context, g *factor.Graph, adjacency *factor.Adjacency, known float64, budget int) (float64, []int32) {
	d := decompose(g, adjacency)
	bound, hint := d.solve(), d.consensus()
	scale, idle, value := 1.0, 0, bound
	for step := 0; step < maxSteps && (step < minSteps || step*d.work < budget) && ctx.Err() == nil; step++ {
		if bound-known <= closedGap || !d.step(scale*(value-known)) {
			break
		}
		if value = d.solve(); value < bound {
			bound, hint, idle = value, d.consensus(), 0
		} else if idle++; idle == patience {
			scale, idle = scale/2, 0
		}
	}
	return bound, hint
}

type decomposition struct {
	*factor.Graph
	pieces []*piece
	// copies counts the pieces of each variable, and votes those that chose each alternative.
	copies, votes []float64
	// work is that of one step.
	work int
}

func decompose(g *factor.Graph, adjacency *factor.Adjacency) *decomposition {
	d := &decomposition{Graph: g, copies: make([]float64, g.Len()), votes: make([]float64, len(g.Log)), work: len(g.Log)}
	taken := make([]bool, len(g.Factors))
	for f := range taken {
		taken[f] = g.Factors[f].Kind == factor.Linear && tooWide(g, adjacency.Vars[f])
	}
	for f := range taken {
		if !taken[f] {
			d.add(adjacency.Around(int32(f), pieceSize, taken))
		}
	}
	for _, p := range d.pieces {
		for _, v := range p.vars {
			for _, x := range g.Of(g.Log, v) {
				p.log = append(p.log, x/d.copies[v])
			}
		}
	}
	return d
}

// tooWide says whether a table over some variables is too large for a piece.
func tooWide(g *factor.Graph, vars []int32) bool {
	states, alternatives := 1.0, 0.0
	for _, v := range vars {
		states, alternatives = states*float64(g.Alternatives(v)), alternatives+float64(g.Alternatives(v))
	}
	return states*exact.EdgeWork > piecePerSize*(pieceSize+alternatives)
}

// add makes pieces of some factors. A factor that is too wide even by itself is
// left out, which can only raise the bound.
func (d *decomposition) add(factors []int32) {
	sub, vars := d.Restrict(factors)
	s := exact.New(sub, piecePerSize*sub.Size())
	if s == nil {
		if len(factors) > 1 {
			d.add(factors[:len(factors)/2])
			d.add(factors[len(factors)/2:])
		}
		return
	}
	if c, ok := s.(*exact.Circuit); ok {
		d.work += c.Size()
	}
	d.pieces, d.work = append(d.pieces, &piece{graph: sub, vars: vars, solver: s}), d.work+sub.Size()
	for _, v := range vars {
		d.copies[v]++
	}
}

// solve returns the bound for the present shares.
func (d *decomposition) solve() float64 {
	bound := 0.0
	clear(d.votes)
	for _, p := range d.pieces {
		var score float64
		p.best, score = p.solver.Best(p.log)
		bound += score
		for k, v := range p.vars {
			d.votes[d.Start[v]+p.best[k]]++
		}
	}
	for v, n := range d.copies {
		if n == 0 {
			bound += slices.Max(d.Of(d.Log, int32(v)))
		}
	}
	return bound
}

func (d *decomposition) consensus() []int32 {
	world := make([]int32, d.Len())
	for v := range int32(len(world)) {
		if world[v] = d.Favourite(v); d.copies[v] > 0 {
			world[v] = factor.ArgMax(d.Of(d.votes, v))
		}
	}
	return world
}

// step takes Polyak's step, which aims to lower the bound by drop. It returns
// false if all copies agree.
func (d *decomposition) step(drop float64) bool {
	each := func(visit func(share *float64, slope float64)) {
		for _, p := range d.pieces {
			for k, v := range p.vars {
				log := p.graph.Of(p.log, int32(k))
				for a, votes := range d.Of(d.votes, v) {
					slope := -votes / d.copies[v]
					if int32(a) == p.best[k] {
						slope++
					}
					visit(&log[a], slope)
				}
			}
		}
	}
	norm := 0.0
	each(func(_ *float64, slope float64) { norm += slope * slope })
	if norm > 0 {
		each(func(share *float64, slope float64) { *share -= drop / norm * slope })
	}
	return norm > 0
}
