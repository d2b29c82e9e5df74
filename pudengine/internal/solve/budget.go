package solve

import "github.com/pud-fdw/pud-fdw/pudengine/internal/factor"

// Budgets count work, in units of some nanoseconds. Each component has an
// allowance in proportion to its size, so that anything narrow is exact however
// long it is. The wide components also divide a pool of a few seconds, so that
// a few get much, and thousands of them do not take hours.
const (
	// narrowBase covers a dozen binary variables, however they are tied.
	narrowBase    = 300_000
	narrowPerSize = 500

	eliminationPool = 600_000_000
	// eliminationCap keeps one component's circuit to a few hundred megabytes.
	eliminationCap = 200_000_000

	// A relaxation has this for each of its rounds, and an allowance for reading the factors.
	relaxationPool    = 10_000_000
	relaxationPerSize = 30

	searchPool    = 40_000_000
	searchPerSize = 300

	samplingPool    = 150_000_000
	samplingPerSize = 1_000
)

func narrowBudget(g *factor.Graph) int { return narrowBase + narrowPerSize*g.Size() }

// eliminationBudget, and the others, take a component's share of the pool.
func eliminationBudget(g *factor.Graph, share float64) int {
	return narrowBudget(g) + min(eliminationCap, int(share*eliminationPool))
}

func relaxationBudget(g *factor.Graph, share float64) int {
	return narrowBudget(g.With(nil)) + relaxationPerSize*g.Size() + int(share*relaxationPool)
}

func searchBudget(g *factor.Graph, share float64) int {
	return searchPerSize*g.Size() + int(share*searchPool)
}

func samplingBudget(g *factor.Graph, share float64) int {
	return samplingPerSize*g.Size() + int(share*samplingPool)
}
