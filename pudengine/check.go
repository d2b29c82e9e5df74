package pudengine

import (
	"context"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Check is violated by each row for which Expression is false.
type Check struct {
	Relation   int
	Expression relation.Expression
}

func (c Check) relations() []int { return []int{c.Relation} }

func (c Check) reads() []relation.Input { return c.Expression.Inputs() }

func (c Check) describe(tables []*relation.Table) string {
	return "check " + describeExpression(c.Expression, tables...)
}

func (c Check) validate(p *PUD) error { return p.checkExpression(c.Expression, c.Relation) }

func (c Check) ground(ctx context.Context, tables []*ground.Table, out *ground.Output) error {
	return ground.Check(ctx, tables[c.Relation], c.Expression, out)
}

// inspect suspects every cell that the check reads. Where it reads several, so it
// does in the rows that break it as observed: the model may have settled on one
// way to mend such a row, and left out the others.
func (c Check) inspect(ctx context.Context, in *inspection) error {
	columns := ground.Columns(c.Expression.Inputs(), 0)
	var suspects []int32
	collect := func(rows []int32) { suspects = append(suspects, rows[0]) }
	if len(columns) > 1 && in.opens(c.Relation) {
		observed := ground.Observed(in.solver.Relations[c.Relation].Table)
		if err := ground.Check(ctx, observed, c.Expression, &ground.Output{Visit: collect}); err != nil {
			return err
		}
		if float64(len(suspects)) > contradictedShare*float64(observed.Len()) {
			suspects = nil // That is how the table is written, and no damage.
		}
	}
	err := in.visit(ctx, c, func(rows []int32) {
		in.wrong++
		collect(rows)
	})
	for _, row := range suspects {
		for _, j := range columns {
			in.open(c.Relation, row, j, nil)
		}
	}
	return err
}
