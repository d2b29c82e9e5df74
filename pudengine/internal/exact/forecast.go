package exact

import (
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

// forecastMargin is the multiple of the budget that the joins must be forecast to
// take before elimination gives up untried. The forecast already errs low.
const forecastMargin = 2

// forecast estimates the size of each join while the order is chosen. Without
// it, an elimination learns that it is too wide only after the joins that just
// fit the budget, which take seconds.
type forecast struct {
	*compiler
	// possible has the log of the number of each variable's possible alternatives.
	// It is nil if all worlds fit the budget, or if hard tallies rule out states
	// that no leaf does.
	possible []float64
	// density is the log of the share of states that the leaves so far allow, were
	// they independent. It is 0 where all factors are soft.
	density float64
	counted map[*table]bool
	// work is that of the joins so far.
	work float64
}

func (c *compiler) newForecast() *forecast {
	f := &forecast{compiler: c}
	worlds, g := 0.0, c.graph
	if slices.ContainsFunc(g.Factors, func(f factor.Factor) bool { return f.Hard() && f.Kind != factor.Linear }) {
		return f
	}
	possible := make([]float64, g.Len())
	for v := range possible {
		n := 0.0
		for _, x := range g.Of(g.Log, int32(v)) {
			if x != factor.Impossible {
				n++
			}
		}
		possible[v] = math.Log(n)
		worlds += possible[v]
	}
	if worlds > math.Log(float64(c.budget)/EdgeWork) {
		f.possible, f.counted = possible, map[*table]bool{}
	}
	return f
}

// states returns the log of the number of assignments to the variables among some slots.
func (f *forecast) states(slots ...int32) (log float64) {
	for _, s := range slots {
		if f.slots[s].kind == variable {
			log += f.possible[s]
		}
	}
	return log
}

// hopeless says whether elimination up to slot s, which has the given neighbours,
// will take far more than the budget. It is to be called for each slot in order.
func (f *forecast) hopeless(s int32, around []int32, budget int) bool {
	if f.possible == nil {
		return false
	}
	for _, t := range f.slots[s].tables {
		if t.joined || f.counted[t] {
			continue
		}
		f.fill(t)
		f.counted[t] = true
		f.density += min(0, math.Log(float64(t.states.Len()))-f.states(t.slots...))
	}
	pairs := math.Exp(f.states(s) + f.states(around...) + f.density)
	f.work += pairs * float64(EdgeWork+len(around))
	return f.work > forecastMargin*float64(budget)
}
