package rules

import (
	"context"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// predicate is a denial's predicate, while it is sorted into filters on one
// row, comparisons between two, and the rest.
type predicate struct {
	*builder
	rule   string
	stored *catalog.Expression
	tables []*table
	// filters has the conjuncts that read only one row, by row variable.
	filters [][]string
}

func (b *builder) denial(ctx context.Context, rule string, stored *catalog.Expression, tables []*table) (pudengine.Rule, error) {
	var denial pudengine.Denial
	for _, t := range tables {
		denial.Relations = append(denial.Relations, t.position)
	}
	whole, err := b.expression(ctx, rule, stored, tables...)
	if err != nil || len(tables) == 1 {
		denial.Conditions = []relation.Expression{whole}
		return denial, err
	}

	p := predicate{b, rule, stored, tables, make([][]string, len(tables))}
	var joins, rest []string
	for _, conjunct := range conjuncts(stored.Body) {
		if rows := p.rows(conjunct); len(rows) > 1 {
			joins = append(joins, conjunct)
		} else {
			row := append(rows, 0)[0]
			p.filters[row] = append(p.filters[row], conjunct)
		}
	}
	for _, conjunct := range joins {
		if c, ok := p.comparison(ctx, conjunct); ok {
			denial.Comparisons = append(denial.Comparisons, c)
		} else {
			rest = append(rest, conjunct)
		}
	}
	// Conjuncts stay together and in order, since one may guard the next.
	for _, list := range append(p.filters, rest) {
		if len(list) > 0 {
			denial.Conditions = append(denial.Conditions, p.part(runsql.And(list)))
		}
	}
	return denial, nil
}

// inputs returns the cells that a part of the predicate reads.
func (p *predicate) inputs(sql string) []catalog.Input {
	list := tokens(sql)
	return slices.DeleteFunc(slices.Clone(p.stored.Inputs), func(input catalog.Input) bool {
		return !mentions(list, p.stored.Variables[input.Row], input.Name)
	})
}

// rows returns the row variables that a part of the predicate reads.
func (p *predicate) rows(sql string) []int {
	var rows []int
	for _, input := range p.inputs(sql) {
		rows = append(rows, input.Row)
	}
	return slices.Compact(rows)
}

func (p *predicate) part(sql string) *expression {
	return p.fragment(p.rule, p.stored, p.tables, fragment{sql, p.inputs(sql)})
}

// comparison returns a conjunct in the form that the engine groups and sorts, if it has one.
func (p *predicate) comparison(ctx context.Context, conjunct string) (pudengine.Comparison, bool) {
	c, ok := asComparison(conjunct)
	if !ok || len(p.rows(c.left)) != 1 || len(p.rows(c.right)) != 1 || !p.ownOperator(c, conjunct) {
		return pudengine.Comparison{}, false
	}
	left, leftPlain := p.operand(c.left)
	right, rightPlain := p.operand(c.right)
	equality := slices.Contains([]pudengine.Operator{pudengine.Equal, pudengine.NotEqual, pudengine.Distinct, pudengine.NotDistinct}, c.operator)
	if l, r := left.inputs[0], right.inputs[0]; equality && leftPlain && rightPlain && p.tables[l.Row] == p.tables[r.Row] && l.Column == r.Column {
		return pudengine.Comparison{Operator: c.operator, Operands: relation.ByCode(l, r)}, true
	}
	sorted := ranker{left, right}
	return pudengine.Comparison{Operator: c.operator, Operands: sorted}, sorted.try(ctx) == nil
}

// ownOperator says whether the operator is built in or comes with the type of a
// compared column. Any other need not agree with the order of that type.
func (p *predicate) ownOperator(c comparison, conjunct string) bool {
	return c.schema == "" || slices.ContainsFunc(p.inputs(conjunct), func(input catalog.Input) bool {
		t := p.tables[input.Row]
		schema, _ := splitOperator(t.Columns[t.Index(input.Column)].Equals)
		return schema == c.schema
	})
}

// operand binds one side of a comparison, and says whether it is just a cell,
// whose codes have the equality that is asked for.
func (p *predicate) operand(sql string) (e *expression, plain bool) {
	input := p.inputs(sql)[0]
	t := p.tables[input.Row]
	column := t.Index(input.Column)
	isCell := func(list []string) bool { return len(list) == 3 && isName(list[2], input.Name) }
	list := tokens(sql)
	castToText := len(list) > 4 && list[0] == "(" && isCell(list[1:4]) && slices.Equal(list[4:], tokens(")::text"))
	if isCell(list) || castToText && t.varying(column) {
		return p.part(sql), !t.typed(column) && t.Columns[column].Equals != ""
	}
	// The filters may be what keeps the operand from dividing by zero, say.
	if filters := p.filters[input.Row]; len(filters) > 0 {
		sql = runsql.Guarded(runsql.And(filters), sql)
	}
	return p.part(sql), false
}
