// Package exact solves a factor graph exactly: by a closed form if it is one
// group of a key or an FD, and otherwise by elimination.
package exact

import (
	"math"
	"math/rand/v2"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

// Solver answers questions about one graph, for any log weights that rule out
// at least the alternatives that the graph's own do.
type Solver interface {
	// Best returns the best world and its score, or nil if none is possible.
	Best(log []float64) ([]int32, float64)
	// Infer returns the distribution, or nil if no world is possible.
	Infer(log []float64) Distribution
}

// Distribution is a normalized distribution over the worlds of a graph.
type Distribution interface {
	// LogZ returns the log of the sum of all worlds' weights.
	LogZ() float64
	// Marginals returns the probability of each alternative, laid out like Log.
	Marginals() []float64
	// Draw fills world with an independent draw.
	Draw(rng *rand.Rand, world []int32)
}

// Group is the Distribution of a closed form. Its draws can pass over the
// variables that put no row in the group.
type Group interface {
	Distribution
	// Outside returns the alternative that each variable then has, or -1 if it is
	// never outside. It returns nil if some variable has several.
	Outside() []int32
	// DrawInside makes an independent draw, and passes on the other variables.
	DrawInside(rng *rand.Rand, enter func(v, alt int32))
}

// New returns a solver for g, or nil if that takes more work than the budget.
func New(g *factor.Graph, budget int) Solver {
	if s := ClosedForm(g); s != nil {
		return s
	}
	if c := Compile(g, nil, budget); c != nil {
		return c
	}
	return nil
}

// ClosedForm returns a solver if g is one group of a key or of a hard FD, in
// which each row depends on one variable. Otherwise it returns nil.
func ClosedForm(g *factor.Graph) Solver {
	if len(g.Factors) != 1 {
		return nil
	}
	f, single := &g.Factors[0], true
	for _, t := range f.Terms {
		if len(t.When) != 1 {
			return nil
		}
		single = single && t.Count == 1
	}
	switch {
	case f.Hard() && (f.Kind == factor.Pairs || f.Kind == factor.Disagree):
		return newHardGroup(g)
	case f.Kind == factor.Pairs && single:
		return newSoftKey(g)
	}
	return nil
}

// The classes of alternatives that put no row in the group, and of those that
// break a hard constraint all by themselves.
const (
	outside   = -1
	forbidden = -2
)

// group sorts the alternatives of a graph with one factor into classes.
type group struct {
	*factor.Graph
	class []int32
}

func newGroup(g *factor.Graph) group {
	class := make([]int32, len(g.Log))
	for i := range class {
		class[i] = outside
	}
	return group{g, class}
}

// fold combines the log weights of v's alternatives in one class.
func (g group) fold(log []float64, v, class int32, combine func(a, b float64) float64) float64 {
	total := factor.Impossible
	for i := g.Start[v]; i < g.Start[v+1]; i++ {
		if g.class[i] == class {
			total = combine(total, log[i])
		}
	}
	return total
}

// best returns v's best alternative in a class, or -1.
func (g group) best(log []float64, v, class int32) int32 {
	best, top := int32(-1), factor.Impossible
	for i := g.Start[v]; i < g.Start[v+1]; i++ {
		if g.class[i] == class && log[i] > top {
			best, top = i-g.Start[v], log[i]
		}
	}
	return best
}

// draw picks one of v's alternatives in a class, whose log weights sum to total.
func (g group) draw(rng *rand.Rand, log []float64, v, class int32, total float64) int32 {
	u, last := rng.Float64(), int32(-1)
	for i := g.Start[v]; i < g.Start[v+1] && u >= 0; i++ {
		if g.class[i] == class && log[i] != factor.Impossible {
			u, last = u-exp(log[i]-total), i-g.Start[v]
		}
	}
	return last
}

// soleOutside implements Group.Outside.
func (g group) soleOutside(log []float64) []int32 {
	alts := make([]int32, g.Len())
	for v := range int32(g.Len()) {
		alts[v] = g.best(log, v, outside)
		for i := g.Start[v]; i < g.Start[v+1]; i++ {
			if g.class[i] == outside && log[i] != factor.Impossible && i-g.Start[v] != alts[v] {
				return nil
			}
		}
	}
	return alts
}

// drawWorld implements Distribution.Draw, given each variable's log weight outside.
func (g group) drawWorld(d Group, rng *rand.Rand, log, out []float64, world []int32) {
	for v := range int32(g.Len()) {
		world[v] = g.draw(rng, log, v, outside, out[v])
	}
	d.DrawInside(rng, func(v, alt int32) { world[v] = alt })
}

// share divides the probability p among v's alternatives in a class.
func (g group) share(marginals, log []float64, v, class int32, total, p float64) {
	for i := g.Start[v]; i < g.Start[v+1]; i++ {
		if g.class[i] == class && log[i] != factor.Impossible {
			marginals[i] = p * exp(log[i]-total)
		}
	}
}

func larger(a, b float64) float64 { return max(a, b) }

// exp is math.Exp with a short cut for its commonest argument here.
func exp(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Exp(x)
}
