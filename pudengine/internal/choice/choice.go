// Package choice is where the models meet the solver. Every model ends in a
// list of independent, weighted choices; constraints then tie them together.
package choice

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// The alternatives of a subset choice.
const (
	Keep = 0
	Drop = 1
)

// Choice is one random variable of a table.
//
// Under update repair, an alternative gives the same values to Columns in
// every one of Rows. One row and one column make a cell's candidates; several
// rows make a group that moves together. A cell belongs to at most one choice,
// and a cell in none stays as observed. A single alternative is a certain change.
//
// Under subset repair, Columns is empty, and a table has one Choice at most. It
// stands for a variable for each of Rows, with the alternatives Keep and Drop,
// whose LogWeights follow each other. Any other row is kept.
type Choice struct {
	Rows    []int32
	Columns []int32
	// Values holds len(Columns) values for each alternative, in turn.
	Values []relation.Value
	// LogWeights holds log(K·κ) for each alternative, up to a constant.
	// -Inf rules an alternative out.
	LogWeights []float64
}

// Len returns the number of alternatives.
func (c *Choice) Len() int { return len(c.LogWeights) }

// Alternative returns the values that alternative a gives to Columns.
func (c *Choice) Alternative(a int) []relation.Value {
	return c.Values[a*len(c.Columns) : (a+1)*len(c.Columns)]
}

// Opening asks a model that prunes its alternatives for more of them at one
// cell, because a constraint is violated there.
type Opening struct {
	Row, Column int32
	// Suggested lists values that may satisfy the constraint, such as those of
	// the conflicting rows, or of the referenced table. It may be shared
	// between openings, and may be long: the model picks the likely ones.
	Suggested []relation.Value
}
