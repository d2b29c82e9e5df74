package pudengine

import (
	"context"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/gibbs"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// constraintTerm returns a constraint as a term of relation r. It returns false
// for one that has nothing to do with r, or that only another table can meet.
func constraintTerm(p *PUD, c Constraint, r int, domains [][]relation.Value) (gibbs.Term, bool) {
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
	shared := slices.ContainsFunc(relations, func(other int) bool { return other != r && p.Relations[other].Model != nil })
	return term, free || !shared
}

// ground implements gibbs.Ground. It takes the other tables as observed.
func (m *gibbsModel) ground(ctx context.Context, terms []int, variables []choice.Choice) (*factor.Graph, error) {
	tables := make([]*ground.Table, len(m.pud.Relations))
	for r, rel := range m.pud.Relations {
		tables[r] = ground.Observed(rel.Table)
	}
	graph := factor.NewGraph()
	var err error
	if tables[m.relation], err = ground.NewTable(graph, m.Table, variables); err != nil {
		return nil, err
	}
	for link, t := range terms {
		constraint := m.pud.Constraints[m.constraints[t]]
		var out ground.Output
		if err := constraint.Rule.ground(ctx, tables, &out); err != nil {
			return nil, constraint.wrap(err)
		}
		for _, f := range out.Factors {
			f.Constraint = int32(link)
			graph.Factors = append(graph.Factors, f)
		}
	}
	return graph, nil
}
