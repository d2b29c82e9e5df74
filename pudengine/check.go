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

func (c Check) inspect(ctx context.Context, in *inspection) error {
	columns := ground.Columns(c.Expression.Inputs(), 0)
	return in.visit(ctx, c, func(rows []int32) {
		in.wrong++
		for _, j := range columns {
			in.open(c.Relation, rows[0], j, nil)
		}
	})
}
