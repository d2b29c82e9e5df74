package solve

import (
	"context"
	"fmt"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/cores"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/exact"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

// Optima lists the best worlds of one component.
type Optima struct {
	Vars []int32
	// Zeros has, for each best world, the positions in Vars of the variables
	// that take their first alternative.
	Zeros [][]int32
	// Err says why there is no list.
	Err error
}

// AllBest lists all the best worlds of g by component, up to limit for each.
// The log weights must be whole numbers, and the factors hard. The variables in
// no component have their alternative in rest, where the others have -1.
func AllBest(ctx context.Context, g *factor.Graph, limit int) (rest []int32, all []Optima, err error) {
	simple, contradiction := factor.Simplify(g)
	if contradiction != nil {
		e := &InfeasibleError{Vars: contradiction.Vars, Proven: true}
		e.blame(ctx, g, 0)
		return nil, nil, e
	}
	components := factor.Split(simple)
	rest, all = make([]int32, g.Len()), make([]Optima, components.Len())
	for v, c := range components.Of {
		if rest[v] = -1; c < 0 {
			rest[v] = simple.Favourite(int32(v))
		}
	}
	err = cores.Try(ctx, len(all), func(i int) error {
		sub := components.Graph(i)
		all[i] = Optima{Vars: components.Vars(i)}
		c := exact.Compile(sub, nil, eliminationBudget(sub, float64(sub.Len())/float64(g.Len())))
		if c == nil {
			all[i].Err = fmt.Errorf("%w: the conflicts among %d rows are too entangled", ErrTooLarge, sub.Len())
		} else if all[i].list(c, sub, limit); all[i].Err == nil && len(all[i].Zeros) == 0 {
			e := &InfeasibleError{Vars: all[i].Vars, Proven: true}
			e.blame(ctx, g, 0)
			return e
		}
		return nil
	})
	return rest, all, err
}

func (o *Optima) list(c *exact.Circuit, g *factor.Graph, limit int) {
	c.EachBest(g.Log, func(world []int32) bool {
		if len(o.Zeros) == limit {
			o.Zeros, o.Err = nil, fmt.Errorf("%w: %d conflicting rows have more than %d repairs", ErrTooLarge, g.Len(), limit)
			return false
		}
		var zeros []int32
		for k, a := range world {
			if a == 0 {
				zeros = append(zeros, int32(k))
			}
		}
		o.Zeros = append(o.Zeros, zeros)
		return true
	})
}
