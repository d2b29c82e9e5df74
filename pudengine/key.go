package pudengine

import (
	"context"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Key is violated by each ordered pair of distinct rows that are equal, and
// not NULL, on all of Columns.
type Key struct {
	Relation int
	Columns  []int
}

func (k Key) relations() []int { return []int{k.Relation} }

func (k Key) reads() []relation.Input { return cellsOf(0, k.Columns...) }

func (k Key) describe(tables []*relation.Table) string {
	return "key " + describeColumns(tables[0], k.Columns...)
}

func (k Key) validate(p *PUD) error { return p.checkColumns(k.Relation, k.Columns) }

func (k Key) ground(_ context.Context, tables []*ground.Table, out *ground.Output) error {
	return ground.Key(tables[k.Relation], k.Columns, nil, out)
}

// inspect suspects every row of a block, though one of them may be right.
func (k Key) inspect(ctx context.Context, in *inspection) error {
	return in.visit(ctx, k, func(rows []int32) {
		in.wrong += len(rows) - 1
		for _, row := range rows {
			k.suspect(in, row)
		}
	})
}

func (k Key) suspect(in *inspection, row int32) {
	for _, j := range k.Columns {
		in.open(k.Relation, row, j, nil)
	}
}
