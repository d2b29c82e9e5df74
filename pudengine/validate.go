package pudengine

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// validate checks that the tables are well formed, and that the constraints fit them.
func (p *PUD) validate() error {
	for r, rel := range p.Relations {
		if rel.Table == nil {
			return fmt.Errorf("relation %d has no table", r)
		}
		if err := checkTable(rel.Table); err != nil {
			return err
		}
	}
	for _, c := range p.Constraints {
		if err := p.checkConstraint(c); err != nil {
			return fmt.Errorf("constraint %s: %w", c.Name, err)
		}
	}
	return nil
}

func checkTable(t *relation.Table) error {
	if t == nil {
		return errors.New("a table is missing")
	}
	if slices.Contains(t.Columns, nil) {
		return fmt.Errorf("table %s has a column that is nil", t.Name)
	}
	for _, c := range t.Columns {
		if len(c.Cells) != t.Len() {
			return fmt.Errorf("table %s: column %s has %d rows, not %d", t.Name, c.Name, len(c.Cells), t.Len())
		}
	}
	return nil
}

func checkCell(t *relation.Table, row, column int, v relation.Value) error {
	if row < 0 || row >= t.Len() || column < 0 || column >= len(t.Columns) {
		return fmt.Errorf("there is no cell at row position %d and column position %d", row, column)
	}
	return checkValues(t.Columns[column], v)
}

func checkValues(c *relation.Column, values ...relation.Value) error {
	for _, v := range values {
		if v < 0 || int(v) >= c.Size() {
			return fmt.Errorf("column %s has no value with the code %d", c.Name, v)
		}
	}
	return nil
}

func (p *PUD) checkConstraint(c Constraint) error {
	if c.Weight < 0 || math.IsNaN(c.Weight) {
		return fmt.Errorf("the weight is %v, and must be positive, Hard or Learned", c.Weight)
	}
	if c.Rule == nil {
		return errors.New("there is no rule")
	}
	// The models know a rule by its type, and would pass over a pointer to one.
	if reflect.TypeOf(c.Rule).Kind() == reflect.Pointer {
		return fmt.Errorf("the rule is a %T: pass it by value", c.Rule)
	}
	for _, r := range c.Rule.relations() {
		if err := p.checkRelation(r); err != nil {
			return err
		}
	}
	return c.Rule.validate(p)
}

func (p *PUD) checkRelation(r int) error {
	if r < 0 || r >= len(p.Relations) {
		return fmt.Errorf("there is no relation at position %d", r)
	}
	return nil
}

func (p *PUD) checkColumns(r int, columns []int) error {
	t := p.Relations[r].Table
	if len(columns) == 0 {
		return errors.New("a list of columns is empty")
	}
	for _, j := range columns {
		if j < 0 || j >= len(t.Columns) {
			return fmt.Errorf("table %s has no column at position %d", t.Name, j)
		}
	}
	return nil
}

// checkExpression checks an expression whose tuple variables range over relations.
func (p *PUD) checkExpression(e relation.Expression, relations ...int) error {
	if e == nil {
		return errors.New("an expression is missing")
	}
	return p.checkInputs(e.Inputs(), relations)
}

func (p *PUD) checkInputs(inputs []relation.Input, relations []int) error {
	for _, in := range inputs {
		if in.Row < 0 || in.Row >= len(relations) {
			return fmt.Errorf("an expression reads tuple variable %d, but they are 0 to %d", in.Row, len(relations)-1)
		}
		if err := p.checkColumns(relations[in.Row], []int{in.Column}); err != nil {
			return err
		}
	}
	return nil
}

func (p *PUD) checkOperands(r relation.Ranker, relations ...int) error {
	if r == nil {
		return errors.New("a comparison has no operands")
	}
	left, right := r.Operands()
	oneRow := func(inputs []relation.Input) bool {
		return len(inputs) > 0 && !slices.ContainsFunc(inputs, func(in relation.Input) bool { return in.Row != inputs[0].Row })
	}
	if !oneRow(left) || !oneRow(right) || left[0].Row == right[0].Row {
		return errors.New("the operands of a comparison must each read one tuple variable, and not the same one")
	}
	return cmp.Or(p.checkInputs(left, relations), p.checkInputs(right, relations))
}
