package fdw

import (
	"context"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/publish"
	"github.com/pud-fdw/pud-fdw/fdw/internal/shard"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

// solveSelection solves some tables in the way that suits them: shard by shard,
// from a follower's memory, or from scratch. The record is nil in a dry run.
func (c *Client) solveSelection(ctx context.Context, snapshot *db.Snapshot, selection *catalog.Catalog, opts CleanOptions, record *publish.Run) (*compute.Solution, error) {
	engine, memory := pudengine.Options{Seed: opts.Seed, Progress: opts.Progress}, opts.means.Memory
	if memory != nil {
		if err := memory.Observe(ctx, snapshot); err != nil {
			return nil, err
		}
	}
	switch {
	case shard.Wanted(selection):
		run := shard.Run{Conn: c.conn, Snapshot: snapshot, Selection: selection, Options: engine}
		if record != nil {
			record.Spool = &publish.Spool{}
			run.ID, run.Spool, run.Crew = record.ID, record.Spool, opts.means.Crew
		}
		return run.Solve(ctx)
	case memory != nil:
		record.Ledger = &memory.Ledger
		return memory.Solve(ctx, snapshot, selection, engine)
	}
	problem, err := compute.Load(ctx, snapshot, selection, opts.Progress)
	if err != nil {
		return nil, err
	}
	return problem.Solve(ctx, engine)
}
