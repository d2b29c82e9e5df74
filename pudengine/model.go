package pudengine

import (
	"context"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Model gives the intention K and the realization (κ or τ) of one table. The
// implementations are the types of this package, one to a file.
type Model interface {
	// fit checks the model against relation r of p, and learns what it leaves open.
	fit(ctx context.Context, p *PUD, r int, opts Options) (fitted, error)
}

// fitted is a model with all its parameters known.
type fitted interface {
	// choices returns all the table's weighted alternatives. A model that prunes
	// offers more of them at the openings; the others ignore the openings.
	choices(ctx context.Context, open []choice.Opening) ([]choice.Choice, error)
}

// A fitted model implements those of the following that apply to it.
type (
	// pruner marks a model whose choices depend on the openings.
	pruner interface{ prunes() }

	// weigher is a model that settles some constraints itself.
	weigher interface {
		// weigh returns the weight with which constraint c of the PUD still has
		// to act as a factor: 0 if it already acts through K. It returns false
		// for a constraint that it leaves alone.
		weigh(c int) (float64, bool)
	}

	// reporter is a model with something to say about what it learned.
	reporter interface {
		parameters() []Parameter
		warnings() []string
	}

	// reasoner is a model that can say, in one sentence, why a cell took a value.
	reasoner interface {
		reason(row, column int, v relation.Value) string
	}
)
