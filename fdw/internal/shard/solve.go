package shard

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/publish"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

// mostWarnings keeps a warning that each shard words differently from drowning the rest.
const mostWarnings = 20

// Run is one run over a table with shard_by.
type Run struct {
	// ID is the run's in pud.runs.
	ID int64
	// Conn is the connection of Snapshot.
	Conn     *pgx.Conn
	Snapshot *db.Snapshot
	// Selection has the one table.
	Selection *catalog.Catalog
	// Options has a Progress.
	Options pudengine.Options
	// Spool takes the results, unless it is nil.
	Spool *publish.Spool
	// Crew, if not nil, shares the shards with other workers.
	Crew *Crew
}

// result is a solved shard.
type result struct {
	Encoded publish.Encoded
	Counts  compute.Counts
	// Posterior has only its exported fields.
	Posterior pudengine.Posterior
}

// Solve solves one shard after another, but for those that the crew has taken.
// The solution sums them up, and has no rows: those are in the spool.
func (run *Run) Solve(ctx context.Context) (*compute.Solution, error) {
	if err := Check(run.Selection); err != nil {
		return nil, err
	}
	p, err := makePlan(ctx, run.Snapshot, run.Selection, run.Options)
	if err != nil {
		return nil, err
	}
	results := make([]*result, len(p.Shards))
	solve := func(i int) (*result, error) {
		run.Options.Progress(fmt.Sprintf("solving shard %d of %d", i+1, len(p.Shards)))
		return p.solve(ctx, run.Conn, run.Snapshot, run.Selection, i)
	}
	keep := func(i int, r *result) (err error) {
		if run.Spool != nil {
			err = run.Spool.Add(r.Encoded)
		}
		r.Encoded, results[i] = nil, r
		return err
	}
	if run.Crew != nil && len(p.Shards) > 1 {
		err = run.Crew.share(ctx, run, p, solve, keep)
	}
	for i := 0; err == nil && i < len(results); i++ {
		if results[i] == nil {
			var r *result
			if r, err = solve(i); err == nil {
				err = keep(i, r)
			}
		}
	}
	if err != nil {
		return nil, err
	}
	shape, err := load(ctx, run.Snapshot, run.Selection, 0, "WHERE false")
	if err != nil {
		return nil, err
	}
	sum := sumUp(results)
	return &compute.Solution{Problem: shape, Posterior: &sum.Posterior, Sharded: &sum.Counts}, nil
}

func (p *plan) solve(ctx context.Context, conn *pgx.Conn, r db.Reader, selection *catalog.Catalog, i int) (*result, error) {
	shard := p.Shards[i]
	problem, err := load(ctx, r, selection, shard.Rows, shard.Clause)
	if err != nil {
		return nil, err
	}
	if table := problem.Tables[0]; table.Data.Len() != shard.Rows {
		return nil, fmt.Errorf("a shard of %s had %d rows, and then %d: the columns of shard_by must give the same values at every reading",
			table.Label, shard.Rows, table.Data.Len())
	}
	problem.Use(0, p.Parameters)
	s, err := problem.Solve(ctx, pudengine.Options{Seed: p.Seed})
	if err != nil {
		return nil, err
	}
	encoded, err := publish.Encode(ctx, s, conn, shard.Offset)
	full := s.Posterior
	return &result{Encoded: encoded, Counts: s.Count(0), Posterior: pudengine.Posterior{
		MLIExact: full.MLIExact, MLIGap: full.MLIGap, ProbabilitiesExact: full.ProbabilitiesExact, ProbabilityError: full.ProbabilityError,
		Parameters: full.Parameters, Warnings: full.Warnings, Violations: full.Violations,
	}}, err
}

// sumUp reports the parameters as the largest shard has them.
func sumUp(results []*result) *result {
	largest := slices.MaxFunc(results, func(a, b *result) int { return a.Counts.Rows - b.Counts.Rows })
	sum := &result{Posterior: pudengine.Posterior{
		MLIExact: true, ProbabilitiesExact: true,
		Parameters: largest.Posterior.Parameters, Violations: make([]pudengine.Violations, len(largest.Posterior.Violations)),
	}}
	for _, r := range results {
		c, all, p := &sum.Counts, &sum.Posterior, &r.Posterior
		c.Rows, c.CellsChanged = c.Rows+r.Counts.Rows, c.CellsChanged+r.Counts.CellsChanged
		c.RowsDropped, c.Doubtful = c.RowsDropped+r.Counts.RowsDropped, c.Doubtful+r.Counts.Doubtful
		all.MLIExact, all.ProbabilitiesExact = all.MLIExact && p.MLIExact, all.ProbabilitiesExact && p.ProbabilitiesExact
		all.MLIGap, all.ProbabilityError = all.MLIGap+p.MLIGap, max(all.ProbabilityError, p.ProbabilityError)
		for k, v := range p.Violations {
			all.Violations[k] = pudengine.Violations{
				Constraint: v.Constraint, Observed: all.Violations[k].Observed + v.Observed, MLI: all.Violations[k].MLI + v.MLI,
			}
		}
		for _, warning := range p.Warnings {
			if len(all.Warnings) < mostWarnings && !slices.Contains(all.Warnings, warning) {
				all.Warnings = append(all.Warnings, warning)
			}
		}
	}
	return sum
}
