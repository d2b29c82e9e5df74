package relation

import "context"

// Input names one cell that an Expression reads.
type Input struct {
	// Row is the tuple variable: 0 in an expression over one row, 0 to 3 for
	// t1 to t4 of a denial, and 0 (intended) or 1 (observed) in a noise feature.
	Row int
	// Column is a position in that row's table.
	Column int
}

// Expression is a deterministic function of some cells. It is evaluated in
// batches, so that a database can do the work.
type Expression interface {
	// Inputs lists the cells that the expression reads.
	Inputs() []Input
	// Eval returns n results. args[k][i] is the value of input k in case i.
	// True is 1, false is 0 and NULL is NaN. Calls are never concurrent.
	Eval(ctx context.Context, n int, args [][]Value) ([]float64, error)
}
