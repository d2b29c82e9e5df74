package compute

import (
	"context"
	"errors"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/saved"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

// Parameters learns those of registered table i, for Use in several runs. It
// returns nil if there is no need: `learn` has saved some, the model has none,
// or the table is empty.
func (p *Problem) Parameters(ctx context.Context, r db.Reader, i int, opts pudengine.Options) (pudengine.Saved, error) {
	if withSaved, err := saved.Attach(ctx, r, p.Tables[i].OID, nil); err != nil || withSaved != nil || p.Tables[i].Data.Len() == 0 {
		return nil, err
	}
	learning, err := pudengine.Learn(ctx, p.PUD, i, pudengine.Training{}, opts)
	if errors.Is(err, pudengine.ErrNothingToLearn) {
		return nil, nil
	}
	if err != nil {
		return nil, p.NameRows(err)
	}
	return learning.Saved, nil
}

// Use gives registered table i what Parameters returned.
func (p *Problem) Use(i int, parameters pudengine.Saved) {
	if parameters != nil {
		p.PUD.Relations[i].Model = pudengine.WithSaved(p.PUD.Relations[i].Model, parameters)
	}
}
