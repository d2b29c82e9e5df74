package pudengine

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// FD is violated by each ordered pair of distinct rows that both meet
// Condition, are equal and not NULL on Determinant, and differ on Dependent,
// where NULL counts as a value.
type FD struct {
	Relation    int
	Determinant []int
	Dependent   int
	// Condition is nil for an FD that covers all rows.
	Condition relation.Expression
}

func (f FD) relations() []int { return []int{f.Relation} }

func (f FD) reads() []relation.Input {
	inputs := append(cellsOf(0, f.Determinant...), relation.Input{Column: f.Dependent})
	if f.Condition != nil {
		return append(inputs, f.Condition.Inputs()...)
	}
	return inputs
}

func (f FD) describe(tables []*relation.Table) string {
	text := describeColumns(tables[0], f.Determinant...) + " → " + describeColumns(tables[0], f.Dependent)
	if f.Condition != nil {
		text += " where " + describeExpression(f.Condition, tables...)
	}
	return text
}

func (f FD) validate(p *PUD) error {
	err := cmp.Or(p.checkColumns(f.Relation, f.Determinant), p.checkColumns(f.Relation, []int{f.Dependent}))
	if err == nil && f.Condition != nil {
		return p.checkExpression(f.Condition, f.Relation)
	}
	return err
}

func (f FD) ground(ctx context.Context, tables []*ground.Table, out *ground.Output) error {
	return ground.FD(ctx, tables[f.Relation], f.Determinant, f.Dependent, f.Condition, out)
}

// inspect suspects the rows of a group, but for those of a clear majority, and
// suggests the group's commonest values.
func (f FD) inspect(ctx context.Context, in *inspection) error {
	cells := in.tables[f.Relation].Columns[f.Dependent].Cells
	columns := f.Determinant
	if f.Condition != nil {
		columns = slices.Concat(columns, ground.Columns(f.Condition.Inputs(), 0))
	}
	return in.visit(ctx, f, func(rows []int32) {
		counts := map[relation.Value]int{}
		for _, row := range rows {
			counts[cells[row]]++
		}
		values := slices.SortedFunc(maps.Keys(counts), func(a, b relation.Value) int { return cmp.Or(counts[b]-counts[a], int(a-b)) })
		in.wrong += len(rows) - counts[values[0]]
		clearMajority := counts[values[0]] > clearLead*counts[values[1]] && !in.everything
		for _, row := range rows {
			if cells[row] == values[0] && clearMajority {
				continue
			}
			in.open(f.Relation, row, f.Dependent, values[:min(len(values), maxSuggestions)])
			for _, j := range columns {
				in.open(f.Relation, row, j, nil)
			}
		}
	})
}
