package pudengine

import (
	"cmp"
	"context"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
)

// Breach is a rule that a row breaks as it was observed.
type Breach struct {
	Constraint string
	// Found says that the rule was not declared, but found in the data.
	Found bool
	// Rows has the other rows of those violations, in order. It is empty for a
	// check or a reference, which a row breaks alone.
	Rows []RowID
	// Columns has, by relation, the columns that the rule reads.
	Columns map[int][]int
}

// breaches lists the observed violations that involve a cell, or with the
// column DroppedRow, any cell of a row.
func (p *Posterior) breaches(ctx context.Context, id RowID, column int) ([]Breach, error) {
	rules := p.pud.Constraints
	if m, ok := p.models[id.Relation].(*autoFit); ok {
		rules = slices.Concat(rules, m.foundRules())
	}
	observed := asTyped(p.models, p.pud.observed())
	var breaches []Breach
	for i, constraint := range rules {
		read := map[int][]int{}
		for _, r := range constraint.Rule.relations() {
			read[r] = slices.Compact(slices.Sorted(slices.Values(columnsRead(constraint.Rule, r))))
		}
		if !slices.Contains(constraint.Rule.relations(), id.Relation) || column != DroppedRow && !slices.Contains(read[id.Relation], column) {
			continue
		}
		rows, broken, err := opponents(ctx, constraint.Rule, observed, id)
		if err != nil {
			return nil, constraint.wrap(err)
		}
		if broken {
			breaches = append(breaches, Breach{Constraint: constraint.Name, Found: i >= len(p.pud.Constraints), Rows: rows, Columns: read})
		}
	}
	return breaches, nil
}

// opponents says whether a row breaks a rule, and with which other rows.
func opponents(ctx context.Context, rule Rule, tables []*ground.Table, id RowID) (others []RowID, broken bool, err error) {
	relations := rule.relations()
	agrees := func(other RowID) bool { return other == id }
	if fd, ok := rule.(FD); ok {
		cells := tables[fd.Relation].Columns[fd.Dependent].Cells
		agrees = func(other RowID) bool { return cells[other.Row] == cells[id.Row] }
	}
	var ids []RowID
	err = rule.ground(ctx, tables, &ground.Output{Visit: func(rows []int32) {
		ids = ids[:0]
		for k, row := range rows {
			ids = append(ids, RowID{relations[min(k, len(relations)-1)], int(row)})
		}
		if slices.Contains(ids, id) {
			others, broken = append(others, slices.DeleteFunc(ids, agrees)...), true
		}
	}})
	slices.SortFunc(others, func(a, b RowID) int { return cmp.Or(a.Relation-b.Relation, a.Row-b.Row) })
	return slices.Compact(others), broken, err
}
