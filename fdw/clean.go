package fdw

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/publish"
	"github.com/pud-fdw/pud-fdw/fdw/internal/worker"
)

// CleanOptions tunes Clean. The zero value cleans every registered table.
type CleanOptions struct {
	// Tables names the tables to clean, as SQL would. The tables that
	// constraints tie to them are cleaned too.
	Tables []string
	// DryRun computes the results, and writes nothing at all.
	DryRun bool
	// Seed decides every random draw.
	Seed uint64
	// Progress, if set, is told of each stage as it starts.
	Progress func(stage string)

	means worker.Means
}

// Clean cleans tables and publishes the results.
//
// Each set of tables tied by constraints is one run: it is read from one
// snapshot and published in one transaction. A run that fails leaves its last
// results in place and does not stop the others. Clean returns every run, and
// the errors of those that failed.
func (c *Client) Clean(ctx context.Context, opts CleanOptions) ([]Run, error) {
	if opts.Progress == nil {
		opts.Progress = func(string) {}
	}
	groups, err := c.groups(ctx, opts.Tables)
	if err != nil {
		return nil, err
	}
	var runs []Run
	var failures []error
	var queries refresher
	for i, group := range groups {
		began := time.Now()
		run := newRun(group, opts.DryRun)
		queries.later, run.refresher = groups[i+1:], &queries
		if err := c.cleanGroup(ctx, group, opts, &run); err != nil {
			run.Status, run.Error = Failed, err.Error()
			failures = append(failures, fmt.Errorf("cleaning %s failed: %w", run.tableNames(), err))
		}
		run.Seconds = time.Since(began).Seconds()
		run.refresher = nil // It holds whole tables.
		runs = append(runs, run)
		if ctx.Err() != nil {
			return runs, errors.Join(append(failures, skipped(len(groups)-len(runs)))...)
		}
	}
	return runs, errors.Join(failures...)
}

func skipped(runs int) error {
	if runs == 0 {
		return nil
	}
	return fmt.Errorf("stopped with %d of the runs not started", runs)
}

func (c *Client) cleanGroup(ctx context.Context, group *catalog.Catalog, opts CleanOptions, run *Run) error {
	if opts.DryRun {
		_, _, err := c.solve(ctx, group, opts, nil, run)
		return err
	}
	var oids []uint32
	for _, name := range group.Tables() {
		oids = append(oids, name.OID)
	}
	record, err := publish.Start(ctx, c.conn, oids, opts.Seed)
	if err != nil {
		return db.Explain(err)
	}
	run.ID = record.ID
	err = db.Explain(c.solveAndPublish(ctx, group, opts, record, run))
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		err = fmt.Errorf("the run was stopped: %w", context.Cause(ctx))
	}
	if unrecorded := c.recordFailure(ctx, record, err); unrecorded != nil {
		return fmt.Errorf("%w (and that could not be recorded: %w)", err, unrecorded)
	}
	return err
}

// recordFailure connects again if the failure cost the connection.
func (c *Client) recordFailure(ctx context.Context, record *publish.Run, cause error) error {
	if c.conn.IsClosed() {
		ctx, cancel := db.Detach(ctx)
		defer cancel()
		conn, err := db.Connect(ctx, c.conn.Config())
		if err != nil {
			return err
		}
		c.conn = conn
	}
	return record.Fail(ctx, c.conn, cause)
}

func (c *Client) solveAndPublish(ctx context.Context, group *catalog.Catalog, opts CleanOptions, record *publish.Run, run *Run) error {
	defer func() { record.Spool.Close() }()
	solution, taken, err := c.solve(ctx, group, opts, record, run)
	if err != nil {
		return err
	}
	opts.Progress("publishing")
	record.SnapshotAt, record.Totals, record.Warnings = taken, run.totals(), run.Warnings
	record.Answers, run.answers = run.answers, nil
	outcome, err := record.Publish(ctx, c.conn, solution)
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

// solve computes a group's results from a snapshot of its own, and says when
// that was taken.
func (c *Client) solve(ctx context.Context, group *catalog.Catalog, opts CleanOptions, record *publish.Run, run *Run) (solution *compute.Solution, taken time.Time, err error) {
	err = c.read(ctx, func(snapshot *db.Snapshot, all *catalog.Catalog) error {
		selection, err := reselect(all, group)
		if err != nil {
			return err
		}
		taken = snapshot.Taken
		solution, err = c.solveSelection(ctx, snapshot, selection, opts, record)
		if err == nil && !opts.DryRun {
			run.answers = run.refresher.refresh(ctx, snapshot, all, solution, opts)
		}
		return err
	})
	if err == nil {
		run.summarize(solution)
	}
	return solution, taken, err
}
