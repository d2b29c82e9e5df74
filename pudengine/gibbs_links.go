package pudengine

import (
	"context"
	"errors"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/gibbs"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// constraintTerm returns a constraint as a term of relation r. It returns false
// for one that has nothing to do with r, or that only another table can meet.
func constraintTerm(c Constraint, r int, domains [][]relation.Value) (gibbs.Term, bool) {
	term := gibbs.Term{Name: c.Name, Kind: gibbs.Link, Weight: c.Weight, Fixed: c.Weight != Learned}
	relations := c.Rule.relations()
	if !slices.Contains(relations, r) {
		return term, false
	}
	if check, ok := c.Rule.(Check); ok {
		term.Kind, term.Expression = gibbs.Check, check.Expression
		return term, true
	}
	term.Columns = columnsRead(c.Rule, r)
	free := slices.ContainsFunc(term.Columns, func(column int) bool { return domains[column] != nil })
	return term, free || relations[0] == r
}

// columnsRead lists the columns of relation r that a rule over several rows reads.
func columnsRead(rule Rule, r int) []int {
	var columns []int
	add := func(inputs []relation.Input) {
		for _, in := range inputs {
			if rule.relations()[in.Row] == r {
				columns = append(columns, in.Column)
			}
		}
	}
	switch rule := rule.(type) {
	case Key:
		return rule.Columns
	case FD:
		columns = append(slices.Clone(rule.Determinant), rule.Dependent)
		if rule.Condition != nil {
			add(rule.Condition.Inputs())
		}
	case Denial:
		for _, condition := range rule.Conditions {
			add(condition.Inputs())
		}
		for _, comparison := range rule.Comparisons {
			left, right := comparison.Operands.Operands()
			add(slices.Concat(left, right))
		}
	case Reference:
		if rule.Relation == r {
			columns = append(columns, rule.Columns...)
		}
		if rule.Referenced == r {
			columns = append(columns, rule.ReferencedColumns...)
		}
	}
	return columns
}

func (m *gibbsModel) couple(ctx context.Context, terms []int, variables []choice.Choice) (gibbs.Coupling, error) {
	return nil, errors.New("learning under constraints over several rows needs their grounding")
}
