package fdw

import (
	"context"
	"fmt"
	"time"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/publish"
	"github.com/pud-fdw/pud-fdw/fdw/internal/shard"
	"github.com/pud-fdw/pud-fdw/fdw/internal/worker"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

// job is one run under way: the cleaning of one set of tables.
type job struct {
	client    *Client
	group     *catalog.Catalog
	opts      CleanOptions
	means     worker.Means
	refresher *refresher
	// record is nil in a dry run.
	record *publish.Run
	run    Run
}

func (c *Client) newJob(group *catalog.Catalog, opts CleanOptions) *job {
	if opts.Progress == nil {
		opts.Progress = func(string) {}
	}
	return &job{client: c, group: group, opts: opts, refresher: &refresher{}, run: newRun(group, opts.DryRun)}
}

// clean makes the run and, unless it is dry, records it in pud.runs.
func (j *job) clean(ctx context.Context) (err error) {
	if j.opts.DryRun {
		_, _, err = j.solve(ctx)
		return err
	}
	var oids []uint32
	for _, name := range j.group.Tables() {
		oids = append(oids, name.OID)
	}
	if j.record, err = publish.Start(ctx, j.client.conn, oids, j.opts.Seed); err != nil {
		return db.Explain(err)
	}
	j.run.ID = j.record.ID
	if err = db.Explain(j.solveAndPublish(ctx)); err == nil {
		return nil
	}
	if ctx.Err() != nil {
		err = fmt.Errorf("the run was stopped: %w", context.Cause(ctx))
	}
	if unrecorded := j.recordFailure(ctx, err); unrecorded != nil {
		return fmt.Errorf("%w (and that could not be recorded: %w)", err, unrecorded)
	}
	return err
}

// recordFailure connects again if the failure cost the connection.
func (j *job) recordFailure(ctx context.Context, cause error) error {
	c := j.client
	if c.conn.IsClosed() {
		ctx, cancel := db.Detach(ctx)
		defer cancel()
		conn, err := db.Connect(ctx, c.conn.Config())
		if err != nil {
			return err
		}
		c.conn = conn
	}
	return j.record.Fail(ctx, c.conn, cause)
}

func (j *job) solveAndPublish(ctx context.Context) error {
	record, run := j.record, &j.run
	defer func() { record.Spool.Close() }()
	solution, taken, err := j.solve(ctx)
	if err != nil {
		return err
	}
	j.opts.Progress("publishing")
	record.SnapshotAt, record.Totals, record.Warnings = taken, run.totals(), run.Warnings
	outcome, err := record.Publish(ctx, j.client.conn, solution)
	if err != nil {
		return err
	}
	run.Published, run.Warnings = !outcome.Superseded, record.Warnings
	run.Queries = summarizeQueries(record.Answers)
	for r, view := range outcome.Views {
		run.Tables[r].View = view
	}
	return nil
}

// solve computes the results from a snapshot of its own, and says when that was taken.
func (j *job) solve(ctx context.Context) (solution *compute.Solution, taken time.Time, err error) {
	err = j.client.read(ctx, func(snapshot *db.Snapshot, all *catalog.Catalog) error {
		selection, err := reselect(all, j.group)
		if err != nil {
			return err
		}
		taken = snapshot.Taken
		solution, err = j.solveSelection(ctx, snapshot, selection)
		if err == nil && j.record != nil {
			j.record.Answers = j.refresher.refresh(ctx, snapshot, all, solution, j.opts)
		}
		return err
	})
	if err == nil {
		j.run.summarize(solution)
	}
	return solution, taken, err
}

// solveSelection solves some tables in the way that suits them: shard by shard,
// from a follower's memory, or from scratch.
func (j *job) solveSelection(ctx context.Context, snapshot *db.Snapshot, selection *catalog.Catalog) (*compute.Solution, error) {
	engine, memory := pudengine.Options{Seed: j.opts.Seed, Progress: j.opts.Progress}, j.means.Memory
	if memory != nil {
		if err := memory.Observe(ctx, snapshot); err != nil {
			return nil, err
		}
	}
	switch {
	case shard.Wanted(selection):
		run := shard.Run{Conn: j.client.conn, Snapshot: snapshot, Selection: selection, Options: engine}
		if j.record != nil {
			j.record.Spool = &publish.Spool{}
			run.ID, run.Spool, run.Crew = j.record.ID, j.record.Spool, j.means.Crew
		}
		return run.Solve(ctx)
	case memory != nil:
		j.record.Ledger = memory.Ledger
		return memory.Solve(ctx, snapshot, selection, engine)
	}
	problem, err := compute.Load(ctx, snapshot, selection, j.opts.Progress)
	if err != nil {
		return nil, err
	}
	return problem.Solve(ctx, engine)
}
