package pudengine

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// Label gives the true value of one cell. The cell is pinned to it, and the
// model learns from it.
type Label struct {
	Row, Column int
	Value       relation.Value
}

// Feature is a function f of a row, which multiplies K by exp(Weight·f), or a
// function g of an intended and an observed row, which does the same to κ.
type Feature struct {
	Name       string
	Expression relation.Expression
	// Weight counts only if Fixed is set. Otherwise it is learned.
	Weight float64
	Fixed  bool
}
