package fdw

import (
	"context"
	"errors"
	"fmt"
	"time"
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
}

// Clean cleans tables and publishes the results.
//
// Each set of tables tied by constraints is one run: it is read from one
// snapshot and published in one transaction. A view that reads published results
// is cleaned after their table. A run that fails leaves its last results in
// place and does not stop the others. Clean returns every run, and the errors of
// those that failed.
func (c *Client) Clean(ctx context.Context, opts CleanOptions) ([]Run, error) {
	groups, err := c.groups(ctx, opts.Tables)
	if err != nil {
		return nil, err
	}
	var runs []Run
	var failures []error
	var queries refresher
	for i, group := range groups {
		began := time.Now()
		j := c.newJob(group.Catalog, opts)
		if opts.DryRun {
			for _, table := range group.After {
				j.run.Warnings = append(j.run.Warnings, fmt.Sprintf(
					"this dry run read the results of %s as last published; a real run renews them first, and may differ", table))
			}
		}
		queries.later, j.refresher = groups[i+1:], &queries
		if err := j.clean(ctx); err != nil {
			j.run.Status, j.run.Error = Failed, err.Error()
			failures = append(failures, fmt.Errorf("cleaning %s failed: %w", j.run.tableNames(), err))
		}
		j.run.Seconds = time.Since(began).Seconds()
		runs = append(runs, j.run)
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
