package pudengine

import (
	"context"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/solve"
)

// Cardinality describes all the cardinality repairs of some tables: the
// consistent subsets with the most rows. A repair takes one alternative of each
// conflict, and every row that is neither in a conflict nor dropped. An answer is
// consistent if a query gives it on each repair.
type Cardinality struct {
	// Dropped has, in order, rows that are in no repair.
	Dropped   []RowID
	Conflicts []Conflict
}

// Conflict is a set of rows that is repaired independently of all others.
type Conflict struct {
	Rows []RowID
	// Kept has two or more alternatives. Each lists the positions in Rows of the
	// rows that it keeps.
	Kept [][]int32
	// Refused, if not nil, wraps ErrTooLarge and says why Kept is empty. What
	// does not depend on Rows can still be answered.
	Refused error
}

// CardinalityRepairs finds the cardinality repairs of the observed tables, with
// every constraint taken as hard. Rows may be dropped from each relation that
// has a model, whatever the model is. Each conflict is listed exactly, or
// refused if it has more than limit alternatives or is too wide.
func CardinalityRepairs(ctx context.Context, p *PUD, limit int) (*Cardinality, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	if limit < 1 {
		return nil, fmt.Errorf("the limit is %d, and must be positive", limit)
	}
	s := newSolver(p, Options{})
	s.weights = slices.Repeat([]weight{{value: Hard(), acts: true}}, len(p.Constraints))
	for r, rel := range p.Relations {
		if rel.Model != nil {
			s.models[r] = equalRows(rel.Table.Len())
		}
	}
	if err := s.choose(ctx); err != nil {
		return nil, err
	}
	if err := s.groundAll(ctx); err != nil {
		return nil, err
	}
	settled, components, err := solve.AllBest(ctx, s.graph, limit)
	if err != nil {
		return nil, s.explain(err)
	}
	return s.cardinality(settled, components), nil
}

// equalRows is a subset model in which each kept row adds 1 to the score.
func equalRows(n int) givenChoices {
	rows := make([]int32, n)
	for i := range rows {
		rows[i] = int32(i)
	}
	return subsetChoices(rows, slices.Repeat([]float64{choice.Keep: 1, choice.Drop: 0}, n))
}

func (s *solver) cardinality(settled []int32, components []solve.Optima) *Cardinality {
	result := &Cardinality{}
	for _, c := range components {
		if len(c.Zeros) == 1 {
			for _, v := range c.Vars {
				settled[v] = choice.Drop
			}
			for _, k := range c.Zeros[0] {
				settled[c.Vars[k]] = choice.Keep
			}
			continue
		}
		conflict := Conflict{Kept: c.Zeros, Refused: c.Err}
		for _, v := range c.Vars {
			conflict.Rows = append(conflict.Rows, s.rowOf(v))
		}
		result.Conflicts = append(result.Conflicts, conflict)
	}
	for v, a := range settled {
		if a == choice.Drop {
			result.Dropped = append(result.Dropped, s.rowOf(int32(v)))
		}
	}
	return result
}
