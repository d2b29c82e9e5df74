package pudengine

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Denial is violated by each sequence of distinct rows t1, t2, … of Relations
// (one to four) for which all its Conditions and Comparisons are true.
type Denial struct {
	Relations []int
	// Conditions are expressions over any of the tuple variables. One that reads
	// a single variable filters its rows. One that reads several is evaluated
	// for every sequence that the rest lets through, so state what can be stated
	// as a Comparison.
	Conditions []relation.Expression
	// Comparisons are grouped and sorted, and never tried pair by pair.
	Comparisons []Comparison
}

// Comparison compares an operand over one tuple variable with an operand over
// another. As in SQL, only Distinct and NotDistinct can be true of a NULL.
type Comparison struct {
	Operator Operator
	Operands relation.Ranker
}

// Operator is a comparison operator, spelled as in SQL.
type Operator string

// The operators of a Comparison.
const (
	Equal          Operator = "="
	NotEqual       Operator = "<>"
	Less           Operator = "<"
	LessOrEqual    Operator = "<="
	Greater        Operator = ">"
	GreaterOrEqual Operator = ">="
	Distinct       Operator = "IS DISTINCT FROM"
	NotDistinct    Operator = "IS NOT DISTINCT FROM"
)

func (d Denial) relations() []int { return d.Relations }

// maxTupleVariables is the most rows that a denial may speak of.
const maxTupleVariables = 4

var operators = map[Operator]ground.Comparison{
	Equal:          {Order: ground.Same},
	NotEqual:       {Order: ground.Below | ground.Above},
	Less:           {Order: ground.Below},
	LessOrEqual:    {Order: ground.Below | ground.Same},
	Greater:        {Order: ground.Above},
	GreaterOrEqual: {Order: ground.Above | ground.Same},
	Distinct:       {Order: ground.Below | ground.Above, NullIsValue: true},
	NotDistinct:    {Order: ground.Same, NullIsValue: true},
}

func (d Denial) reads() []relation.Input {
	return d.unbound().Inputs()
}

func (d Denial) describe(tables []*relation.Table) string {
	var parts []string
	for _, condition := range d.Conditions {
		parts = append(parts, describeExpression(condition, tables...))
	}
	for _, c := range d.Comparisons {
		left, right := c.Operands.Operands()
		part := fmt.Sprintf("%s %s %s", describeInputs(left, tables), c.Operator, describeInputs(right, tables))
		if s, ok := c.Operands.(fmt.Stringer); ok {
			part += " as in " + s.String()
		}
		parts = append(parts, part)
	}
	return "denial " + strings.Join(parts, " and ")
}

func (d Denial) validate(p *PUD) error {
	if n := len(d.Relations); n < 1 || n > maxTupleVariables {
		return fmt.Errorf("a denial is over 1 to %d rows, not %d", maxTupleVariables, n)
	}
	for _, e := range d.Conditions {
		if err := p.checkExpression(e, d.Relations...); err != nil {
			return err
		}
	}
	for _, c := range d.Comparisons {
		if _, ok := operators[c.Operator]; !ok {
			return fmt.Errorf("%q is not a comparison operator", c.Operator)
		}
		if err := p.checkOperands(c.Operands, d.Relations...); err != nil {
			return err
		}
	}
	return nil
}

// unbound returns the denial without its tables.
func (d Denial) unbound() ground.Denial {
	g := ground.Denial{Conditions: d.Conditions}
	for _, c := range d.Comparisons {
		comparison := operators[c.Operator]
		comparison.Operands = c.Operands
		g.Comparisons = append(g.Comparisons, comparison)
	}
	return g
}

func (d Denial) ground(ctx context.Context, tables []*ground.Table, out *ground.Output) error {
	g := d.unbound()
	for _, r := range d.Relations {
		g.Tables = append(g.Tables, tables[r])
	}
	return g.Ground(ctx, out)
}

// inspect suspects, in each violation, the rows that are in the most violations.
// One wrong row often clashes with thousands of right ones.
func (d Denial) inspect(ctx context.Context, in *inspection) error {
	degrees := make([][]int, len(in.tables))
	for _, r := range d.Relations {
		degrees[r] = make([]int, in.tables[r].Len())
	}
	err := in.visit(ctx, d, func(rows []int32) {
		for k, row := range rows {
			degrees[d.Relations[k]][row]++
		}
	})
	if err != nil || in.violations == 0 {
		return err
	}
	s := denialSuspects{Denial: d, inspection: in, degrees: degrees, inputs: d.reads()}
	for _, own := range degrees {
		s.opened, s.blamed = append(s.opened, make([]uint8, len(own))), append(s.blamed, make([]bool, len(own)))
	}
	return in.visit(ctx, d, s.add)
}

type denialSuspects struct {
	Denial
	*inspection
	inputs []relation.Input
	// For each relation and row: its violations, how many of them have made
	// suggestions for it, and whether it is counted as wrong.
	degrees [][]int
	opened  [][]uint8
	blamed  [][]bool
}

func (s denialSuspects) add(rows []int32) {
	worst, most, covered := 0, 0, false
	for k, row := range rows {
		r := s.Relations[k]
		if covered = covered || s.blamed[r][row]; s.degrees[r][row] > most && s.uncertain(r) {
			worst, most = k, s.degrees[r][row]
		}
	}
	if !covered {
		s.blamed[s.Relations[worst]][rows[worst]] = true
		s.wrong++
	}
	for k, row := range rows {
		r := s.Relations[k]
		if s.opens(r) && s.opened[r][row] < maxSuggestions && (s.everything || clearLead*s.degrees[r][row] >= most) {
			s.opened[r][row]++
			for _, j := range ground.Columns(s.inputs, k) {
				s.open(r, row, j, s.suggestions(rows, relation.Input{Row: k, Column: j}))
			}
		}
	}
}

// suggestions returns the values of the cells with which a cell is compared,
// where being equal to them would end the violation.
func (s denialSuspects) suggestions(rows []int32, cell relation.Input) []relation.Value {
	var values []relation.Value
	for _, c := range s.Comparisons {
		own, other := c.Operands.Operands()
		if slices.Contains(other, cell) {
			own, other = other, own
		}
		if len(own) != 1 || len(other) != 1 || own[0] != cell || operators[c.Operator].Order&ground.Same != 0 {
			continue
		}
		source := s.tables[s.Relations[other[0].Row]].Columns[other[0].Column]
		if v := source.Cells[rows[other[0].Row]]; v != relation.Null {
			values = append(values, s.intern(s.Relations[cell.Row], cell.Column, source.Text(v)))
		}
	}
	return values
}
