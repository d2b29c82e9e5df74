package pudengine

import (
	"context"
	"math"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Constraint is a member φ of Φ with its weight w(φ). Each violation multiplies
// the probability of a world by exp(−Weight).
type Constraint struct {
	Name string
	// Weight is positive, Hard(), or Learned.
	Weight float64
	Rule   Rule
}

// Learned is the weight of a constraint whose weight is to be learned from the data.
const Learned = 0

// Hard returns +Inf, the weight of a constraint that no world may violate.
func Hard() float64 { return math.Inf(1) }

// Rule says what counts as a violation: a Key, FD, Check, Denial or Reference,
// by value.
type Rule interface {
	// relations lists the relation of each tuple variable.
	relations() []int
	// reads lists the cells that the rule reads.
	reads() []relation.Input
	// describe states the rule, given the table of each tuple variable. Saved
	// parameters hold only while the text stays the same.
	describe(tables []*relation.Table) string
	// validate checks the rule against p. Its relations are known to exist.
	validate(p *PUD) error
	// ground turns the rule into factors over the tables' choices.
	ground(ctx context.Context, tables []*ground.Table, out *ground.Output) error
	// inspect finds the violations in one world, and the cells that may be at fault.
	inspect(ctx context.Context, in *inspection) error
}

// cellsOf returns some columns of one tuple variable as inputs.
func cellsOf(variable int, columns ...int) []relation.Input {
	inputs := make([]relation.Input, len(columns))
	for i, j := range columns {
		inputs[i] = relation.Input{Row: variable, Column: j}
	}
	return inputs
}

// columnsRead lists the columns of relation r that a rule reads.
func columnsRead(rule Rule, r int) (columns []int) {
	relations := rule.relations()
	for _, in := range rule.reads() {
		if relations[in.Row] == r {
			columns = append(columns, in.Column)
		}
	}
	return columns
}
