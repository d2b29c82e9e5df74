package solve

import (
	"math"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/exact"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/walk"
)

// band returns a long graph with factors of every kind between nearby variables.
// Elimination solves it, but it makes many pieces and is too long to exhaust.
// The world of all last alternatives is possible.
func band(seed uint64) *factor.Graph {
	const n, reach = 150, 5
	rng, g := factor.Random(seed, 0), factor.NewGraph()
	for range n {
		g.Add([]float64{1 + rng.NormFloat64(), 1 + rng.NormFloat64(), 0}, -1)
	}
	for i := range 2 * n {
		literal := func() factor.Literal {
			return factor.Literal{Var: int32(min(i/2+rng.IntN(reach), n-1)), Alt: rng.Int32N(2)}
		}
		f := factor.Factor{Kind: factor.Kind(rng.IntN(4)), Weight: []float64{0.3, 1, math.Inf(1)}[rng.IntN(3)]}
		if f.Kind == factor.Linear {
			if when, ok := factor.Conjoin([]factor.Literal{literal(), literal()}); ok {
				g.Factors = append(g.Factors, factor.Forbid(0, f.Weight, when))
			}
			continue
		}
		for range 3 {
			t := factor.Term{When: []factor.Literal{literal()}, Count: 1}
			if f.Kind != factor.Pairs {
				t.Class = rng.Int32N(2)
			}
			f.Terms = append(f.Terms, t)
		}
		g.Factors = append(g.Factors, f)
	}
	g, _ = factor.Simplify(g)
	return g
}

func TestBoundAndSearchEncloseTheOptimum(t *testing.T) {
	const graphs = 6
	var slack, shortfall float64
	for seed := range uint64(graphs) {
		g, rng := band(seed), factor.Random(seed, 1)
		_, best := exact.New(g, eliminationCap).Best(g.Log)
		space := walk.NewSpace(g)
		start, _ := space.Find(g.Log, nil, rng, searchBudget(g, 0))
		if start == nil {
			t.Fatalf("seed %d: the search found no world", seed)
		}
		found := g.Score(g.Log, space.Anneal(t.Context(), g.Log, start, rng, searchBudget(g, 0.05)))
		bound, _ := upperBound(t.Context(), g, space.Adjacency, found, searchBudget(g, 0.05))
		if !(found <= best+closedGap && best <= bound+closedGap) {
			t.Errorf("seed %d: found %v, best %v, bound %v", seed, found, best, bound)
		}
		slack, shortfall = slack+bound-best, shortfall+best-found
	}
	t.Logf("on average the bound is %.3f above the optimum, and the search %.3f below", slack/graphs, shortfall/graphs)
	if !(slack/graphs < 0.5 && shortfall/graphs < 0.5) {
		t.Fail()
	}
}

func TestSamplerAgreesWithEliminationOnALongGraph(t *testing.T) {
	g, none := band(1), func(func([]int32) bool) {}
	want, err := Solve(t.Context(), g, none, Options{})
	if err != nil || want.Error != 0 {
		t.Fatal(want, err)
	}
	got, err := Solve(t.Context(), g, none, Options{Approximate: true, Effort: 0.1})
	if err != nil {
		t.Fatal(err)
	}
	outside := 0
	for i, p := range want.Marginals {
		if !(math.Abs(got.Marginals[i]-p) <= got.Error) {
			outside++
		}
	}
	if got.Error > 0.1 || outside > len(want.Marginals)/20 {
		t.Errorf("%d marginals are outside the stated error of %v", outside, got.Error)
	}
	if short := g.Score(g.Log, want.Best) - g.Score(g.Log, got.Best); short > got.Gap+closedGap {
		t.Errorf("the MLI is %v short, with a gap of %v", short, got.Gap)
	}
}
