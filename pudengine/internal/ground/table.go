// Package ground turns constraints into factors over the models' choices. Over
// tables with no choices, the same code counts violations.
package ground

import (
	"context"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// None stands for no variable.
const None = -1

// Table is an observed table with its choices.
type Table struct {
	*relation.Table
	Choices []choice.Choice
	// First is the variable of the first choice. The others follow it.
	First int32
	// Presence is nil, or has for each row the literal under which it exists.
	// The literal's variable is None for a row that always does.
	Presence []factor.Literal
	// Absent is nil, or marks the rows that never exist.
	Absent []bool

	// variables counts those from First on that are the table's.
	variables int
	// owners has for each column nil, or the variable of each cell.
	owners [][]int32
}

// Observed returns a table in which nothing is uncertain.
func Observed(t *relation.Table) *Table {
	return &Table{Table: t, owners: make([][]int32, len(t.Columns))}
}

// NewTable adds a variable to g for each choice.
func NewTable(g *factor.Graph, observed *relation.Table, choices []choice.Choice) (*Table, error) {
	t := Observed(observed)
	t.Choices, t.First = choices, int32(g.Len())
	subset := len(choices) == 1 && len(choices[0].Columns) == 0
	if t.variables = len(choices); subset {
		t.variables = len(choices[0].Rows)
	}
	g.Start, g.Observed = slices.Grow(g.Start, t.variables), slices.Grow(g.Observed, t.variables)
	g.Log = slices.Grow(g.Log, 2*t.variables)
	if subset {
		t.Presence = slices.Repeat([]factor.Literal{{Var: None}}, t.Len())
		for i, row := range choices[0].Rows {
			t.Presence[row] = factor.Literal{Var: g.Add(choices[0].LogWeights[2*i:2*i+2], choice.Keep), Alt: choice.Keep}
		}
		return t, nil
	}
	for i := range choices {
		c := &choices[i]
		if c.Len() == 0 || len(c.Rows) == 0 {
			return nil, fmt.Errorf("table %s: the model made an empty choice", t.Name)
		}
		if err := t.own(c, g.Add(c.LogWeights, t.observedAlternative(c))); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t *Table) own(c *choice.Choice, v int32) error {
	for _, j := range c.Columns {
		if t.owners[j] == nil {
			t.owners[j] = slices.Repeat([]int32{None}, t.Len())
		}
		for _, row := range c.Rows {
			if t.owners[j][row] != None {
				return fmt.Errorf("table %s: the model made two choices for row %d, column %s", t.Name, row+1, t.Columns[j].Name)
			}
			t.owners[j][row] = v
		}
	}
	return nil
}

// observedAlternative returns the alternative that leaves the most cells as
// they are, or -1 if none leaves any.
func (t *Table) observedAlternative(c *choice.Choice) int32 {
	best, most := int32(-1), 0
	for a := range c.Len() {
		same := 0
		for k, value := range c.Alternative(a) {
			cells := t.Columns[c.Columns[k]].Cells
			for _, row := range c.Rows {
				if cells[row] == value {
					same++
				}
			}
		}
		if same > most {
			best, most = int32(a), same
		}
	}
	return best
}

// Choice returns the choice behind a variable of this table, under update repair.
func (t *Table) Choice(v int32) *choice.Choice { return &t.Choices[v-t.First] }

// Has says whether v is a variable of this table.
func (t *Table) Has(v int32) bool { return v >= t.First && int(v-t.First) < t.variables }

// Row returns the first row of a variable of this table.
func (t *Table) Row(v int32) int32 {
	if t.Presence != nil {
		return t.Choices[0].Rows[v-t.First]
	}
	return t.Choice(v).Rows[0]
}

// Owner returns the variable of a cell, or None.
func (t *Table) Owner(row, column int) int32 {
	if t.owners[column] == nil {
		return None
	}
	return t.owners[column][row]
}

// Value returns what alternative a of a cell's owner v gives to its column.
func (t *Table) Value(v, a int32, column int) relation.Value {
	c := t.Choice(v)
	return c.Values[int(a)*len(c.Columns)+slices.Index(c.Columns, int32(column))]
}

// Vars returns the variables of a row, in order. It reuses buffer.
func (t *Table) Vars(row int, buffer []int32) []int32 {
	vars := buffer[:0]
	if t.Presence != nil && t.Presence[row].Var != None {
		vars = append(vars, t.Presence[row].Var)
	}
	for _, owners := range t.owners {
		if owners != nil && owners[row] != None {
			vars = append(vars, owners[row])
		}
	}
	slices.Sort(vars)
	return slices.Compact(vars)
}

// In returns the table as it is in a world. Its rows keep their positions.
func (t *Table) In(world []int32) *Table {
	concrete := Observed(&relation.Table{Name: t.Name, Columns: slices.Clone(t.Columns)})
	for j, owners := range t.owners {
		if owners == nil {
			continue
		}
		column := t.Columns[j].WithCells(slices.Clone(t.Columns[j].Cells))
		concrete.Columns[j] = column
		for row, v := range owners {
			if v != None {
				column.Cells[row] = t.Value(v, world[v], j)
			}
		}
	}
	if t.Presence != nil {
		concrete.Absent = make([]bool, t.Len())
		for row, l := range t.Presence {
			concrete.Absent[row] = l.Var != None && world[l.Var] != l.Alt
		}
	}
	return concrete
}

// Compact returns a copy of the table's cells, without the absent rows.
func (t *Table) Compact() *relation.Table {
	compact := &relation.Table{Name: t.Name}
	for _, c := range t.Columns {
		column := c.WithCells(make([]relation.Value, 0, len(c.Cells)))
		for row, v := range c.Cells {
			if t.Absent == nil || !t.Absent[row] {
				column.Cells = append(column.Cells, v)
			}
		}
		compact.Columns = append(compact.Columns, column)
	}
	return compact
}

// Eval evaluates an expression over one row on each row of an Observed table.
func (t *Table) Eval(ctx context.Context, e relation.Expression) ([]float64, error) {
	vs, err := t.versions(Columns(e.Inputs(), 0))
	if err != nil {
		return nil, err
	}
	return vs.eval(ctx, e)
}

// Columns returns the columns that some inputs read through one tuple variable.
func Columns(inputs []relation.Input, variable int) []int {
	var columns []int
	for _, in := range inputs {
		if in.Row == variable && !slices.Contains(columns, in.Column) {
			columns = append(columns, in.Column)
		}
	}
	return columns
}
