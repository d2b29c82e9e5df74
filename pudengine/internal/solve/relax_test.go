package solve

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/exact"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/walk"
)

// outliers has rows of two variables that clash at their favourites. All rows
// are tied to each other, through alternatives with log weights of about -rare.
func outliers(rng *rand.Rand, rows, alternatives int, rare, weight float64) *factor.Graph {
	g := factor.NewGraph()
	for range 2 * rows {
		log := []float64{0, -rng.Float64()}
		for len(log) < alternatives {
			log = append(log, -rare-rng.Float64())
		}
		g.Add(log, 0)
	}
	some := func(v int32) factor.Literal { return factor.Literal{Var: v, Alt: rng.Int32N(int32(alternatives))} }
	for a := int32(0); int(a) < g.Len(); a += 2 {
		g.Factors = append(g.Factors, factor.Forbid(0, weight, []factor.Literal{{Var: a}, {Var: a + 1}}))
		for b := a + 2; int(b) < g.Len(); b += 2 {
			for range 2 * alternatives {
				unlikely := factor.Literal{Var: a, Alt: 2 + rng.Int32N(int32(alternatives-2))}
				g.Factors = append(g.Factors, factor.Forbid(0, weight, []factor.Literal{unlikely, some(a + 1), some(b), some(b + 1)}))
			}
		}
	}
	return g
}

func TestRelaxationIsWithinItsError(t *testing.T) {
	closest := 0.0
	for seed := range uint64(60) {
		rng := factor.Random(seed, 0)
		g := outliers(rng, 4, 3, 3+5*rng.Float64(), []float64{0.5, 3, math.Inf(1)}[seed%3])
		x := relax(t.Context(), g, nil, walk.TargetError, narrowBudget(g))
		if x == nil {
			continue
		}
		whole := exact.New(g, math.MaxInt)
		if _, top := whole.Best(g.Log); math.Abs(g.Score(g.Log, x.best)-top) > closedGap {
			t.Errorf("seed %d: the best world scores %v, want %v", seed, g.Score(g.Log, x.best), top)
		}
		for i, want := range whole.Infer(g.Log).Marginals() {
			off := math.Abs(x.marginals[i] - want)
			if closest = max(closest, off/x.err); off > x.err {
				t.Errorf("seed %d: a marginal is off by %v, and the bound is %v", seed, off, x.err)
			}
		}
	}
	if closest < 0.1 {
		t.Errorf("no error was above %v of its bound, so the bound was not tried", closest)
	}
}

func TestDrawsFromARelaxationAreExact(t *testing.T) {
	const n = 20_000
	for _, weight := range []float64{1, math.Inf(1)} {
		// All ties are left out, though they are strong, so rejection has to do it all.
		g := outliers(factor.Random(1, 0), 2, 3, 0, weight)
		_, ties := tiesOf(g)
		x := &relaxation{graph: g, kept: g.With(nil)}
		if !x.solve(nil, narrowBase) {
			t.Fatal("a graph with no factors was not solved")
		}
		x.assess(ties)
		next, world, shares := x.source(factor.Random(2, 0)), make([]int32, g.Len()), make([]float64, len(g.Log))
		for range n {
			if next(world); g.Score(g.Log, world) == factor.Impossible {
				t.Fatalf("drew %v, which is not possible", world)
			}
			for v, a := range world {
				shares[g.Start[v]+a] += 1.0 / n
			}
		}
		for i, want := range exact.New(g, math.MaxInt).Infer(g.Log).Marginals() {
			if math.Abs(shares[i]-want) > 2*walk.HalfWidth(n) {
				t.Errorf("weight %v: alternative %d was drawn with %v, want %v", weight, i, shares[i], want)
			}
		}
	}
}

func TestWeaklyTiedOutliersNeedNoChain(t *testing.T) {
	g := outliers(factor.Random(1, 0), 12, 10, 12, 3)
	r, err := Solve(t.Context(), g, slices.Values([][]int32{{0, 1}}), Options{})
	if err != nil {
		t.Fatal(err)
	}
	if r.Gap != 0 || r.Error == 0 || r.Error > 1e-3 || !r.Sampled(0) {
		t.Errorf("the gap is %v, and the error %v", r.Gap, r.Error)
	}
	if outcomes := r.Blocks([]int32{0, 1})[0].Outcomes; len(outcomes) != 100 {
		t.Errorf("a row has %d versions", len(outcomes))
	}
	if d, err := r.Draw(t.Context(), 100, 1); err != nil || !d.Exact {
		t.Errorf("the draws are not exact: %v", err)
	}
}

func TestDenseEliminationAgreesWithEnumeration(t *testing.T) {
	const alternatives = 6
	g := outliers(factor.Random(3, 0), 3, alternatives, 0, 1)
	want, world, z := make([]float64, len(g.Log)), make([]int32, g.Len()), 0.0
	for number := range int32(math.Pow(alternatives, float64(g.Len()))) {
		for v := range world {
			world[v], number = number%alternatives, number/alternatives
		}
		weight := math.Exp(g.Score(g.Log, world))
		z += weight
		for v, a := range world {
			want[g.Start[v]+a] += weight
		}
	}
	for i, got := range exact.New(g, math.MaxInt).Infer(g.Log).Marginals() {
		if math.Abs(got-want[i]/z) > 1e-12 {
			t.Errorf("alternative %d has %v, want %v", i, got, want[i]/z)
		}
	}
}
