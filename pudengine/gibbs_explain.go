package pudengine

import (
	"context"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

func (f *gibbsFit) settles(row, column int) bool { return f.Pinned(row, column) }

func (f *gibbsFit) testify(_ context.Context, c *contrast) ([]choice.Term, error) { //nolint:unparam // The interface has the error.
	tuple := func(values []relation.Value) []relation.Value {
		row := make([]relation.Value, len(c.world.Columns))
		for j, column := range c.world.Columns {
			row[j] = column.Cells[c.row]
		}
		for k, j := range c.columns {
			row[j] = values[k]
		}
		return row
	}
	return f.posterior.Explain(f.estimate.Weights, int(c.row), c.column, tuple(c.chosen), tuple(c.rival)), nil
}

func (*gibbsFit) discrepancy(*contrast) string { return "rounding" }
