package pudengine

import (
	"context"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

const (
	// projectionBudget bounds the size of the components that Probability solves
	// again, summed over its calls. That is some seconds.
	projectionBudget = 20_000_000
	// impossible is below the rounding error of 1 − Z′/Z.
	impossible = 1e-13
)

// Probability returns the exact probability that all the picks of at least one
// of some distinct conjunctions hold. It fails with ErrSampled if a row was not
// solved exactly, and with ErrTooLarge once the calls have been too much work.
func (j *Projection) Probability(ctx context.Context, conjunctions [][]Pick) (float64, error) {
	if p, ok := j.ofOneRow(conjunctions); ok {
		return p, nil
	}
	var all [][]factor.Literal
	for _, picks := range conjunctions {
		var literals []factor.Literal
		for _, pick := range picks {
			if literals = j.appendLiterals(literals, pick); j.sampled(pick.Row) {
				return 0, ErrSampled
			}
		}
		if literals, possible := factor.Conjoin(literals); possible {
			all = append(all, literals)
		}
	}
	cost := j.posterior.result.Cost(all)
	if j.spent+cost > projectionBudget {
		return 0, ErrTooLarge
	}
	j.spent += cost
	p, err := j.posterior.result.Any(ctx, all)
	if p < impossible {
		p = 0
	}
	return p, err
}

func (j *Projection) sampled(row int) bool {
	return slices.ContainsFunc(j.Rows[row].digits, func(d digit) bool { return j.posterior.result.Sampled(d.v) })
}

// ofOneRow adds up versions of one row whose variables are independent, which is
// by far the commonest question.
func (j *Projection) ofOneRow(conjunctions [][]Pick) (sum float64, ok bool) {
	if len(conjunctions) == 0 {
		return 0, true
	}
	for _, picks := range conjunctions {
		if len(picks) != 1 || picks[0].Row != conjunctions[0][0].Row {
			return 0, false
		}
	}
	row := conjunctions[0][0].Row
	vars := make([]int32, len(j.Rows[row].digits))
	for k, d := range j.Rows[row].digits {
		vars[k] = d.v
	}
	if len(conjunctions) == j.Rows[row].Versions {
		return 1, true
	}
	if j.sampled(row) || !j.posterior.result.Independent(vars) {
		return 0, false
	}
	var literals []factor.Literal
	for _, picks := range conjunctions {
		p := 1.0
		literals = j.appendLiterals(literals[:0], picks[0])
		for _, l := range literals {
			p *= j.posterior.marginals(l.Var)[l.Alt]
		}
		sum += p
	}
	return min(sum, 1), true
}

func (j *Projection) appendLiterals(literals []factor.Literal, pick Pick) []factor.Literal {
	for _, d := range j.Rows[pick.Row].digits {
		literals = append(literals, factor.Literal{Var: d.v, Alt: d.alts[pick.Version%len(d.alts)]})
		pick.Version /= len(d.alts)
	}
	return literals
}
