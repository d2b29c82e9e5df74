// Package publish writes what a run found: the stored rows, the views over
// them, and the records in pud.runs and pud.parameters.
package publish

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

const (
	// lockWait is how long a rebuild waits for a view that is being read. New
	// readers queue behind it meanwhile, so it is short.
	lockWait = 200 * time.Millisecond
	// lockPause lets those readers through before the next try.
	lockPause = 800 * time.Millisecond
	// lockTries makes a rebuild give up after about half a minute.
	lockTries = 30

	lockNotAvailable = "55P03"
	deadlockDetected = "40P01"
)

// Outcome says what became of a solution.
type Outcome struct {
	// Superseded says that a run with a later snapshot published first, and its
	// results were left in place.
	Superseded bool
	// Views has the name of each registered table's clean view.
	Views []string
}

// Publish makes a solution the result of its tables and marks the run as
// succeeded, all in one transaction. One run at a time publishes a table.
func (run *Run) Publish(ctx context.Context, conn *pgx.Conn, s *compute.Solution) (Outcome, error) {
	tables, err := newTables(ctx, s, run.Ledger.salt())
	if err != nil {
		return Outcome{}, err
	}
	if run.Ledger != nil {
		run.Ledger.prepare(conn, s.Posterior, tables)
	}
	outcome, err := run.commit(ctx, conn, s, tables)
	if err != nil {
		return Outcome{}, err
	}
	for _, t := range tables {
		if !t.fresh && run.Ledger == nil && !outcome.Superseded {
			// The results stand either way, and autovacuum does this in the end. A
			// follower leaves it to that, as the next change may be waiting.
			_, _ = conn.Exec(ctx, t.result.VacuumStore())
		}
	}
	for _, a := range run.Answers {
		a.settle(ctx, conn)
	}
	return outcome, nil
}

func (run *Run) commit(ctx context.Context, conn *pgx.Conn, s *compute.Solution, tables []*table) (outcome Outcome, err error) {
	if run.Ledger != nil {
		run.Ledger.mu.Lock()
		defer run.Ledger.mu.Unlock()
	}
	err = db.Write(ctx, conn, func(tx pgx.Tx) (err error) {
		if outcome.Superseded, err = run.plan(ctx, tx, tables); err != nil {
			return err
		}
		if outcome.Superseded {
			run.Warnings = append(run.Warnings, "a run that read newer data has published in the meantime, so its results were kept")
			return run.finish(ctx, tx, s)
		}
		if err := run.write(ctx, tx, s, tables); err != nil {
			return err
		}
		outcome.Views, err = viewNames(ctx, tx, tables)
		return err
	})
	if err == nil && run.Ledger != nil && !outcome.Superseded {
		run.Ledger.settle(run, tables)
	}
	return outcome, err
}

// newTables draws the worlds too, unless the shards of the solution have theirs.
func newTables(ctx context.Context, s *compute.Solution, salt uint64) (tables []*table, err error) {
	var worlds *pudengine.Worlds
	if s.Sharded == nil {
		if worlds, err = s.DrawApart(ctx, runsql.PublishedWorlds, salt); err != nil {
			return nil, fmt.Errorf("draw worlds: %w", err)
		}
	}
	for r := range s.Catalog.Relations {
		tables = append(tables, newTable(s, worlds, r))
	}
	return tables, nil
}

// plan locks the tables against other runs, in an order that all runs share.
func (run *Run) plan(ctx context.Context, tx pgx.Tx, tables []*table) (superseded bool, err error) {
	var oids []uint32
	for _, t := range tables {
		oids = append(oids, t.table.OID)
	}
	slices.Sort(oids)
	if _, err := tx.Exec(ctx, "SELECT pud.lock_publication(relation) FROM unnest($1::oid[]) AS relation", oids); err != nil {
		return false, err
	}
	for _, t := range tables {
		if superseded, err := t.plan(ctx, tx, run); superseded || err != nil {
			return superseded, err
		}
	}
	if run.Ledger != nil {
		err = run.Ledger.plan(ctx, tx, tables, run.SnapshotAt)
	}
	return false, err
}

// write leaves the locks on the views for last, so that they are held briefly.
func (run *Run) write(ctx context.Context, tx pgx.Tx, s *compute.Solution, tables []*table) error {
	for _, t := range tables {
		if err := run.store(ctx, tx, t); err != nil {
			return fmt.Errorf("publish %s: %w", t.table.Label, err)
		}
	}
	if err := RecordParameters(ctx, tx, s.Catalog.Relations, s.Posterior.Parameters); err != nil {
		return fmt.Errorf("record the parameters: %w", err)
	}
	if err := run.fillAnswers(ctx, tx); err != nil {
		return err
	}
	err := yieldToReaders(ctx, tx, func(tx pgx.Tx) error {
		for _, t := range tables {
			if err := t.show(ctx, tx, run); err != nil {
				return err
			}
		}
		return run.showAnswers(ctx, tx)
	})
	if err != nil {
		return err
	}
	run.warnOfAnswers()
	return run.finish(ctx, tx, s)
}

// yieldToReaders runs f in a subtransaction that gives up its locks, and tries
// again, rather than wait long for one.
func yieldToReaders(ctx context.Context, tx pgx.Tx, f func(pgx.Tx) error) error {
	if _, err := tx.Exec(ctx, "SELECT set_config('lock_timeout', $1, true)", lockWait.String()); err != nil {
		return err
	}
	for range lockTries {
		err := pgx.BeginFunc(ctx, tx, f)
		if code := db.Code(err); code != lockNotAvailable && code != deadlockDetected {
			return err
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(lockPause):
		}
	}
	return fmt.Errorf("the views must be rebuilt, but another transaction has used them for %s: clean again once it has ended",
		lockTries*(lockWait+lockPause))
}

func viewNames(ctx context.Context, tx pgx.Tx, tables []*table) ([]string, error) {
	names := make([]string, len(tables))
	for i, t := range tables {
		err := tx.QueryRow(ctx, "SELECT object::text FROM pud.published WHERE relation = $1::oid AND kind = 'mli'", t.table.OID).Scan(&names[i])
		if err != nil {
			return nil, err
		}
	}
	return names, nil
}
