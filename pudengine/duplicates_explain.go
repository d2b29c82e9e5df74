package pudengine

import (
	"context"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
)

func (f *fittedDuplicates) testify(_ context.Context, c *contrast) ([]choice.Term, error) { //nolint:unparam // The interface has the error.
	v := f.verdicts[c.row]
	if v == nil {
		return []choice.Term{{Kind: choice.Frequency, Text: "how plausible the row's values are in this table", LogOdds: c.modelOdds}}, nil
	}
	terms := f.model.Explain(f.state.Params, c.row, v)
	if c.dropped {
		for i := range terms {
			terms[i].LogOdds = -terms[i].LogOdds
		}
	}
	return terms, nil
}

func (*fittedDuplicates) discrepancy(*contrast) string { return "a tie goes to the earlier row" }
