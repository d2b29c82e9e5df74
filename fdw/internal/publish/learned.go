package publish

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

// Learned replaces one table's rows of pud.parameters, outside any run.
func Learned(ctx context.Context, tx pgx.Tx, r *catalog.Relation, parameters []pudengine.Parameter) error {
	alone := &compute.Problem{Catalog: &catalog.Catalog{Relations: []*catalog.Relation{r}}}
	return recordParameters(ctx, tx, &compute.Solution{Problem: alone, Posterior: &pudengine.Posterior{Parameters: parameters}})
}
