package solve

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/exact"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/tuple"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/walk"
)

const (
	// fineError is the error at which a relaxation for the marginals stops taking
	// ties back. No one acts on a probability's seventh digit.
	fineError = 1e-6
	// roundingError is about that of a probability from elimination.
	roundingError = 1e-15
	// Each of at most relaxRounds takes back the ties whose risk is within the
	// ratio riskSpread of the worst. A wider spread takes fewer rounds, but ties
	// more than it needs to.
	relaxRounds = 12
	riskSpread  = 30
)

// relaxation is a graph without its weak ties: the Linear factors that are
// hardly ever violated. Outliers under an order denial are tied so, each to all
// the others, through alternatives that none of them is likely to take.
//
// The graph's distribution is P ∝ Q·f, where Q is the relaxation's and f ≤ 1 is
// the product of the weak factors. So no event's probability differs between P
// and Q by more than E_Q[1 − f], and a draw from Q that is accepted with the
// probability f is a draw from P.
type relaxation struct {
	graph *factor.Graph
	// weak lists the factors that are left out, and kept is the graph without them.
	weak    []int32
	kept    *factor.Graph
	circuit *exact.Circuit
	// marginals and joints are those of Q, and err bounds E_Q[1 − f].
	marginals []float64
	joints    [][]exact.Outcome
	err       float64
	// best is the best world of Q, and so of P: it violates no weak factor.
	best []int32
}

// tie is the Linear factors over one set of variables. They stay or go together,
// as one of them costs elimination as much as all.
type tie struct {
	factors []int32
	risk    float64
}

// relax takes ties back, the riskiest first, until the error is small enough or
// they take more than the budget. It returns the most accurate relaxation that it
// solved, or nil if that is less accurate than sampling aims to be.
func relax(ctx context.Context, g *factor.Graph, probes [][]int32, enough float64, budget int) *relaxation {
	strong, ties := tiesOf(g)
	var found *relaxation
	for round := 0; round < relaxRounds && len(ties) > 0 && ctx.Err() == nil; round++ {
		x := &relaxation{graph: g, kept: g.With(slices.Clip(strong))}
		if !x.solve(probes, budget) {
			break
		}
		worst := x.assess(ties)
		if x.err <= walk.TargetError && (found == nil || x.err < found.err) {
			if found = x; x.err <= enough {
				break
			}
		}
		ties = slices.DeleteFunc(ties, func(t tie) bool {
			if t.risk < worst/riskSpread {
				return false
			}
			for _, f := range t.factors {
				strong = append(strong, g.Factors[f])
			}
			return true
		})
	}
	return found
}

// tiesOf groups the Linear factors of g, and returns the others as they are.
func tiesOf(g *factor.Graph) (others []factor.Factor, ties []tie) {
	at := map[string]int{}
	for i, f := range g.Factors {
		if f.Kind != factor.Linear {
			others = append(others, f)
			continue
		}
		scope := key(0, f.Vars())
		if _, known := at[scope]; !known {
			at[scope], ties = len(ties), append(ties, tie{})
		}
		ties[at[scope]].factors = append(ties[at[scope]].factors, int32(i))
	}
	return others, ties
}

func (x *relaxation) solve(probes [][]int32, budget int) bool {
	if x.circuit = exact.Compile(x.kept, probes, budget); x.circuit == nil {
		return false
	}
	if x.best, _ = x.circuit.Best(x.kept.TieBroken()); x.best == nil {
		return false
	}
	x.marginals, x.joints = x.circuit.Probe(x.kept.Log)
	return true
}

// assess leaves the ties out, sets the risk that each adds to the error, and
// returns the worst. A tie that the best world violates has the risk 1.
func (x *relaxation) assess(ties []tie) (worst float64) {
	components := factor.Split(x.kept)
	for i := range ties {
		t := &ties[i]
		t.risk, x.weak = 0, append(x.weak, t.factors...)
		for _, f := range t.factors {
			if term := x.graph.Factors[f].Terms[0]; term.Holds(x.best) {
				t.risk = 1
			} else {
				t.risk += x.chance(term.When, components.Of) * -math.Expm1(-x.cost(f))
			}
		}
		t.risk = min(t.risk, 1)
		x.err, worst = x.err+t.risk, max(worst, t.risk)
	}
	// The marginals of Q are rounded too, and an error of 0 would call them exact.
	x.err = max(x.err, roundingError)
	return worst
}

// cost returns that of a Linear factor where it is violated.
func (x *relaxation) cost(f int32) float64 {
	return x.graph.Factors[f].Weight * float64(x.graph.Factors[f].Terms[0].Count)
}

// chance bounds the probability under Q that all the literals hold. Components
// are independent, and each counts with the least likely of its literals.
func (x *relaxation) chance(literals []factor.Literal, component []int32) float64 {
	p := 1.0
	for k, l := range literals {
		c, own := component[l.Var], x.marginal(l)
		least := true
		for j, other := range literals {
			if c >= 0 && component[other.Var] == c && (x.marginal(other) < own || x.marginal(other) == own && j < k) {
				least = false
			}
		}
		if least {
			p *= own
		}
	}
	return p
}

func (x *relaxation) marginal(l factor.Literal) float64 { return x.marginals[x.graph.Index(l)] }

// source returns a function that makes independent draws from P.
func (x *relaxation) source(rng *rand.Rand) func(world []int32) {
	// A weak factor is looked at only where its least likely literal holds.
	rarest := make([]int32, len(x.weak))
	for k, f := range x.weak {
		rarest[k] = x.graph.Index(slices.MinFunc(x.graph.Factors[f].Terms[0].When, func(a, b factor.Literal) int {
			return cmp.Compare(x.marginal(a), x.marginal(b))
		}))
	}
	q, watches := x.circuit.Infer(x.kept.Log), tuple.Group(rarest, len(x.graph.Log))
	return func(world []int32) {
		for rejected := true; rejected; {
			q.Draw(rng, world)
			cost := 0.0
			for v, a := range world {
				for _, k := range watches.Of(int(x.graph.Start[v] + a)) {
					if x.graph.Factors[x.weak[k]].Terms[0].Holds(world) {
						cost += x.cost(x.weak[k])
					}
				}
			}
			rejected = cost > rng.ExpFloat64()
		}
	}
}
