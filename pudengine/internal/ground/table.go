// Package ground turns constraints into factors over the models' choices.
package ground

import (
	"context"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Table is an observed table with its choices.
type Table struct{ *relation.Table }

// Observed returns a table in which nothing is uncertain.
func Observed(t *relation.Table) *Table { return &Table{t} }

// Eval evaluates an expression over one row on each observed row.
func (t *Table) Eval(ctx context.Context, e relation.Expression) ([]float64, error) {
	var args [][]relation.Value
	for _, in := range e.Inputs() {
		args = append(args, t.Columns[in.Column].Cells)
	}
	return e.Eval(ctx, t.Len(), args)
}
