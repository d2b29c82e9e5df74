package ground

import (
	"context"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Output collects the grounding of one constraint.
type Output struct {
	// Factors have the weight 1.
	Factors []factor.Factor
	// Constant counts the violations that no factor accounts for. Over tables
	// with no choices, that is all of them.
	Constant int64
	// Visit, if set, is told of rows that are certain to be in a violation: one
	// row, a denial's sequence, or all such rows of a key's or an FD's group, of
	// which the first two clash. It must not keep the slice.
	Visit func(rows []int32)
}

func (o *Output) visit(rows []int32) {
	if o.Visit != nil {
		o.Visit(rows)
	}
}

// forbid records a violation by some rows where the literals hold.
func (o *Output) forbid(when []factor.Literal, rows []int32) {
	if len(when) > 0 {
		o.Factors = append(o.Factors, factor.Forbid(0, 1, when))
	} else {
		o.Constant++
		o.visit(rows)
	}
}

// Check grounds a check.
func Check(ctx context.Context, t *Table, e relation.Expression, out *Output) error {
	vs, err := t.versions(Columns(e.Inputs(), 0))
	if err != nil {
		return err
	}
	results, err := vs.eval(ctx, e)
	for i, result := range results {
		if result == 0 {
			out.forbid(vs.when(int32(i)), vs.row[i:i+1])
		}
	}
	return err
}

func isTrue(result float64) bool { return result > 0 || result < 0 }
