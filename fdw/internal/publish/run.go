package publish

import (
	"context"
	_ "embed"
	"fmt"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

var (
	//go:embed sql/start_run.sql
	startRunSQL string
	//go:embed sql/finish_run.sql
	finishRunSQL string
	//go:embed sql/fail_run.sql
	failRunSQL string
	//go:embed sql/record_parameters.sql
	recordParametersSQL string
)

// Run is a row of pud.runs.
type Run struct {
	ID int64
	// SnapshotAt is when the run read its tables.
	SnapshotAt time.Time
	// Totals and Warnings are recorded with the results.
	Totals   compute.Counts
	Warnings []string
	// Answers has the saved queries that are published with the results.
	Answers []*Answers
	// Spool, if not nil, has the rows of a sharded solution.
	Spool *Spool
	// Ledger, if not nil, lets the run write only what has changed.
	Ledger *Ledger
}

// Start records that a run over these tables has begun.
func Start(ctx context.Context, conn *pgx.Conn, relations []uint32, seed uint64) (*Run, error) {
	run := &Run{}
	err := db.Write(ctx, conn, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, "SELECT pud.require_owner(), pud.follow_renames()"); err != nil {
			return err
		}
		if _, err := tx.Exec(ctx, startRunSQL, relations, strconv.FormatUint(seed, 10)); err != nil {
			return err
		}
		return tx.QueryRow(ctx, "SELECT lastval()").Scan(&run.ID)
	})
	if err != nil {
		return nil, fmt.Errorf("record the run: %w", err)
	}
	return run, nil
}

// Fail records why a run ended without publishing, even if ctx has ended.
func (run *Run) Fail(ctx context.Context, conn *pgx.Conn, cause error) error {
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	return db.Write(ctx, conn, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, failRunSQL, run.ID, sentences(conn)(cause.Error()))
		return err
	})
}

func (run *Run) finish(ctx context.Context, tx pgx.Tx, s *compute.Solution) error {
	warnings := make([]string, len(run.Warnings))
	for i, warning := range run.Warnings {
		warnings[i] = sentences(tx.Conn())(warning)
	}
	_, err := tx.Exec(ctx, finishRunSQL, run.ID, run.Totals.Rows, run.Totals.CellsChanged, run.Totals.RowsDropped,
		s.Posterior.MLIExact, s.Posterior.MLIGap, s.Posterior.ProbabilitiesExact, warnings)
	return err
}

// RecordParameters replaces the rows of pud.parameters for some tables.
func RecordParameters(ctx context.Context, tx pgx.Tx, tables []*catalog.Relation, parameters []pudengine.Parameter) error {
	sentence := sentences(tx.Conn())
	var registered, relations []uint32
	for _, r := range tables {
		registered = append(registered, r.Name.OID)
	}
	var names, kinds, methods []string
	var values, stdErrors []float64
	for _, p := range parameters {
		// A constraint may start from a table that is taken as clean.
		r := p.Relation
		if r >= len(registered) {
			r = 0
		}
		relations, values, stdErrors = append(relations, registered[r]), append(values, p.Value), append(stdErrors, p.StdError)
		names, kinds, methods = append(names, sentence(p.Name)), append(kinds, p.Kind), append(methods, sentence(p.Method))
	}
	_, err := tx.Exec(ctx, recordParametersSQL, registered, relations, names, kinds, values, stdErrors, methods)
	return err
}
