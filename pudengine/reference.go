package pudengine

import (
	"cmp"
	"context"
	"errors"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Reference is violated by each row of Relation whose Columns are all non-NULL
// and match the ReferencedColumns of no row of Referenced.
type Reference struct {
	Relation          int
	Columns           []int
	Referenced        int
	ReferencedColumns []int
	// Match has, for each pair of columns, the Ranker that decides equality. Its
	// left operand is the referring cell (tuple variable 0), and its right one
	// the referenced cell (variable 1). If Match is nil, equal texts match.
	Match []relation.Ranker
}

func (r Reference) relations() []int { return []int{r.Relation, r.Referenced} }

func (r Reference) reads() []relation.Input {
	return append(cellsOf(0, r.Columns...), cellsOf(1, r.ReferencedColumns...)...)
}

func (r Reference) describe(tables []*relation.Table) string {
	return describeColumns(tables[0], r.Columns...) + " references " + describeColumns(tables[1], r.ReferencedColumns...)
}

func (r Reference) validate(p *PUD) error {
	if err := cmp.Or(p.checkColumns(r.Relation, r.Columns), p.checkColumns(r.Referenced, r.ReferencedColumns)); err != nil {
		return err
	}
	if len(r.Columns) != len(r.ReferencedColumns) || r.Match != nil && len(r.Match) != len(r.Columns) {
		return errors.New("the two lists of columns, and Match, must have the same length")
	}
	for _, m := range r.Match {
		if err := p.checkOperands(m, r.Relation, r.Referenced); err != nil {
			return err
		}
		if left, _ := m.Operands(); left[0].Row != 0 {
			return errors.New("the left operand of Match must read the referring row")
		}
	}
	return nil
}

func (r Reference) ground(ctx context.Context, tables []*ground.Table, out *ground.Output) error {
	from, to, match := tables[r.Relation], tables[r.Referenced], r.Match
	for k := len(match); k < len(r.Columns); k++ {
		match = append(match, relation.ByText(
			relation.Cell{Row: 0, Table: from.Table, Column: r.Columns[k]},
			relation.Cell{Row: 1, Table: to.Table, Column: r.ReferencedColumns[k]}))
	}
	return ground.Reference(ctx, from, to, match, out)
}

// inspect suspects the referring cells, and suggests the referenced values.
func (r Reference) inspect(ctx context.Context, in *inspection) error {
	var dangling []int32
	if err := in.visit(ctx, r, func(rows []int32) { dangling = append(dangling, rows[0]) }); err != nil {
		return err
	}
	in.wrong, in.subject = len(dangling), 0
	for _, v := range in.tables[r.Relation].Columns[r.Columns[0]].Cells {
		if v != relation.Null {
			in.subject++
		}
	}
	if len(dangling) == 0 || !in.opens(r.Relation) {
		return nil
	}
	for k, j := range r.Columns {
		var suggested []relation.Value
		source := in.tables[r.Referenced].Columns[r.ReferencedColumns[k]]
		seen := make([]bool, source.Size())
		for _, v := range source.Cells {
			if v != relation.Null && !seen[v] {
				seen[v], suggested = true, append(suggested, in.intern(r.Relation, j, source.Text(v)))
			}
		}
		for _, row := range dangling {
			in.open(r.Relation, row, j, suggested)
		}
	}
	return nil
}
