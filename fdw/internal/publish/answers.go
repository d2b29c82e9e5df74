package publish

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/query"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

// Answers is a saved query's result, to be published with a run.
type Answers struct {
	Query  catalog.Query
	Result *query.Result
	// Reads has the relations that the answers can show, a registered table first.
	Reads []uint32
	// Err says why the query was not refreshed. Its last answers then stay.
	Err error
	// Published and Took are brought up to date by Publish.
	Published bool
	Took      time.Duration

	// store is nil if there is nothing to show.
	store *int64
}

func (run *Run) fillAnswers(ctx context.Context, tx pgx.Tx) error {
	for _, a := range run.Answers {
		if err := a.fill(ctx, tx, run); err != nil {
			return fmt.Errorf("publish query %q: %w", a.Query.Name, err)
		}
	}
	return nil
}

func (run *Run) showAnswers(ctx context.Context, tx pgx.Tx) error {
	for _, a := range run.Answers {
		if err := a.show(ctx, tx, run); err != nil {
			return err
		}
	}
	return nil
}

func (run *Run) warnOfAnswers() {
	for _, a := range run.Answers {
		if a.Err != nil {
			run.Warnings = append(run.Warnings, fmt.Sprintf("query %q was not refreshed: %v", a.Query.Name, db.Explain(a.Err)))
		}
	}
}

func (a *Answers) columns() (names, types []string) {
	names, types = []string{}, []string{}
	for _, c := range a.Result.Columns {
		names, types = append(names, c.Name), append(types, c.Type)
	}
	return names, types
}

// attempt runs f in a subtransaction. What the server refuses is the query's
// failure alone, unless it is a wait for a lock, which the caller may repeat.
func (a *Answers) attempt(ctx context.Context, tx pgx.Tx, f func(pgx.Tx) error) error {
	began := time.Now()
	err := pgx.BeginFunc(ctx, tx, f)
	a.Took += time.Since(began)
	if code := db.Code(err); code == "" || code == lockNotAvailable || code == deadlockDetected || ctx.Err() != nil {
		return err
	}
	a.Err = err
	return nil
}

// fill stores the answers. It takes no lock that a reader would wait for.
func (a *Answers) fill(ctx context.Context, tx pgx.Tx, run *Run) error {
	if a.Result == nil {
		return nil
	}
	names, types := a.columns()
	return a.attempt(ctx, tx, func(tx pgx.Tx) error {
		var store *int64
		err := tx.QueryRow(ctx, "SELECT pud.open_answers($1, $2, $3, $4, $5, $6)",
			a.Query.Name, a.Query.Query, a.Query.Consistent, names, types, run.SnapshotAt).Scan(&store)
		if err != nil || store == nil {
			return err
		}
		if err = copyIn(ctx, tx, runsql.CopyAnswers(*store), a.write); err == nil {
			a.store = store
		}
		return err
	})
}

func (a *Answers) write(w *copyWriter) {
	for _, answer := range a.Result.Answers {
		for _, cell := range answer.Cells {
			if cell == nil {
				w.null()
			} else {
				w.text(string(cell))
			}
		}
		w.probability(answer.Confidence)
		w.probability(answer.Error)
		if !w.endRow() {
			return
		}
	}
}

// show points the query's view at the store, which locks it if the store is new.
func (a *Answers) show(ctx context.Context, tx pgx.Tx, run *Run) error {
	if a.store == nil {
		return nil
	}
	names, types := a.columns()
	a.Err = nil // This may be a second try.
	err := a.attempt(ctx, tx, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, "SELECT pud.show_answers($1, $2, $3, $4, $5::oid[]::regclass[], $6, $7)",
			a.Query.Name, *a.store, names, types, a.Reads, run.ID, run.SnapshotAt)
		return err
	})
	if err == nil && a.Err != nil {
		_, err = tx.Exec(ctx, "SELECT pud.drop_unshown_answers($1)", *a.store)
	}
	return err
}

// settle follows the commit.
func (a *Answers) settle(ctx context.Context, conn *pgx.Conn) {
	if a.Published = a.store != nil && a.Err == nil; a.Published {
		began := time.Now()
		// The answers stand either way, and autovacuum does this in the end.
		_, _ = conn.Exec(ctx, runsql.VacuumAnswers(*a.store))
		a.Took += time.Since(began)
	}
}
