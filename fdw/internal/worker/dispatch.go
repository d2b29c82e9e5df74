package worker

import (
	"context"
	_ "embed"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
)

// mostRunsKept bounds the history of one set of tables, to which a follower can add every second.
const mostRunsKept = 1000

var (
	//go:embed sql/rescue.sql
	rescueSQL string
	//go:embed sql/due.sql
	dueSQL string
	//go:embed sql/take_requests.sql
	takeRequestsSQL string
	//go:embed sql/prune.sql
	pruneSQL string
)

// dispatch frees the jobs of dead workers, and makes jobs of due schedules and
// of requests. One worker at a time does so.
func (s *session) dispatch(ctx context.Context) error {
	return db.Write(ctx, s.control, func(tx pgx.Tx) error {
		var turn bool
		err := tx.QueryRow(ctx, "SELECT pg_try_advisory_xact_lock('pud.requests'::regclass::oid::integer, 0)").Scan(&turn)
		if err != nil || !turn {
			return err
		}
		var rescued int
		if err := tx.QueryRow(ctx, rescueSQL).Scan(&rescued); err != nil {
			return err
		}
		if rescued > 0 {
			s.Log.Warn("took back the jobs of a worker that died", "jobs", rescued)
		}
		if err := s.advanceSchedules(ctx, tx); err != nil {
			return err
		}
		return s.queueRequests(ctx, tx)
	})
}

// scheduled is a row of due.sql.
type scheduled struct {
	Relation        uint32
	Table, Schedule string
	Set, Now        time.Time
	Next            *time.Time
}

func (s *session) advanceSchedules(ctx context.Context, tx pgx.Tx) error {
	rows, _ := tx.Query(ctx, dueSQL) // CollectRows reports the error.
	tables, err := pgx.CollectRows(rows, pgx.RowToStructByPos[scheduled])
	for i := 0; err == nil && i < len(tables); i++ {
		err = s.advance(ctx, tx, tables[i])
	}
	return err
}

// advance requests one run, however many have come due, and notes the next.
func (s *session) advance(ctx context.Context, tx pgx.Tx, t scheduled) error {
	schedule, err := parseSchedule(t.Schedule)
	if err != nil {
		s.Log.Error("cannot keep a schedule", "table", t.Table, "error", err)
		_, err = tx.Exec(ctx, "UPDATE pud.upkeep SET schedule_error = $2 WHERE relation = $1::oid", t.Relation, err.Error())
		return err
	}
	next := schedule.Next(t.Set)
	if t.Next != nil {
		next = *t.Next
	}
	if !next.After(t.Now) {
		if _, err := tx.Exec(ctx, "INSERT INTO pud.requests (relation, requested_at) VALUES ($1::oid, $2)", t.Relation, next); err != nil {
			return err
		}
		next = schedule.Next(t.Now)
	}
	_, err = tx.Exec(ctx, "UPDATE pud.upkeep SET next_run_at = $2 WHERE relation = $1::oid", t.Relation, next)
	return err
}

func (s *session) queueRequests(ctx context.Context, tx pgx.Tx) error {
	rows, _ := tx.Query(ctx, takeRequestsSQL) // CollectRows reports the error.
	relations, err := pgx.CollectRows(rows, pgx.RowTo[uint32])
	for i := 0; err == nil && i < len(relations); i++ {
		_, err = s.queue.InsertTx(ctx, tx, cleanArgs{Relation: relations[i]}, nil)
	}
	return err
}

// tidy prunes old runs, and notices a catalog that a newer program has upgraded.
func (s *session) tidy(ctx context.Context) error {
	if err := s.checkVersion(ctx); err != nil {
		return err
	}
	pruned, err := s.control.Exec(ctx, pruneSQL, s.KeepRuns.Seconds(), mostRunsKept)
	if pruned.RowsAffected() > 0 {
		s.Log.Debug("pruned old runs", "runs", pruned.RowsAffected())
	}
	return err
}
