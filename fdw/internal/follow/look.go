package follow

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pglogrepl"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
)

//go:embed survey.sql
var surveySQL string

// survey is the result of survey.sql.
type survey struct {
	// Stamp changes with the rules, the saved parameters and the definitions of the inputs.
	Stamp  string
	Tables string
	Inputs []input
	// Snapshot says which transactions the survey saw.
	Snapshot string
}

// input is a relation that a run reads.
type input struct {
	OID uint32
	// Leaves has the tables that hold its rows, as the stream names them.
	Leaves []string
	// Key has the key's columns, if the stream gives them with every change.
	Key []keyColumn
	// Stored says that all its rows have versions.
	Stored bool
	// Obstacle says why the stream does not cover it, if so.
	Obstacle string
}

// keyColumn has a column's name, and the same as the stream writes it.
type keyColumn struct{ Name, Quoted string }

func (f *Follower) takeSurvey(ctx context.Context, r db.Reader) (s survey, err error) {
	group := make([]string, len(f.Group))
	for i, oid := range f.Group {
		group[i] = fmt.Sprint(oid)
	}
	err = r.Query(ctx, surveySQL, []string{runsql.TextArray(group)}, func(fields [][]byte) error { return json.Unmarshal(fields[0], &s) })
	return s, err
}

func (f *Follower) read(ctx context.Context, use func(db.Reader) error) error {
	return f.Pool.AcquireFunc(ctx, func(conn *pgxpool.Conn) error {
		snapshot, err := db.Begin(ctx, conn.Conn())
		if err != nil {
			return err
		}
		defer snapshot.Close(ctx)
		return use(snapshot)
	})
}

// look notices what the stream does not tell: changes of the rules, of the
// tables' definitions, of the stream itself, and of the polled rows. It returns
// the time that it spent on those rows.
func (f *Follower) look(ctx context.Context) (spent time.Duration, err error) {
	var now survey
	err = f.read(ctx, func(r db.Reader) (err error) {
		if now, err = f.takeSurvey(ctx, r); err != nil || now.Stamp != f.survey.Stamp {
			return err
		}
		began := time.Now()
		if len(f.poll(ctx, r)) > 0 {
			f.want()
		}
		spent = time.Since(began)
		return nil
	})
	if err != nil {
		return spent, err
	}
	reshaped := now.Stamp != f.survey.Stamp
	if reshaped {
		f.survey = now
		f.forget()
		f.Stream.subscribe(ctx, f.inbox, now.Inputs, streamPatience)
	}
	epoch, trouble := f.Stream.state()
	if reshaped || epoch != f.epoch {
		f.epoch, f.digests, f.memory.tables = epoch, map[uint32]string{}, nil
		f.want()
	}
	return spent, f.noteMode(ctx, trouble, reshaped)
}

func (f *Follower) streamed(in input) bool { return f.epoch != 0 && in.Obstacle == "" }

// poll returns the polled inputs that have changed since it was last called.
func (f *Follower) poll(ctx context.Context, r db.Reader) (changed []uint32) {
	for _, in := range f.survey.Inputs {
		if f.streamed(in) {
			continue
		}
		digest, err := digestOf(ctx, r, in)
		if err != nil {
			digest = err.Error() // A run meets the same error, and records it.
		}
		if digest != f.digests[in.OID] {
			f.digests[in.OID], changed = digest, append(changed, in.OID)
		}
	}
	return changed
}

func digestOf(ctx context.Context, r db.Reader, in input) (digest string, err error) {
	table, err := source.Describe(ctx, r, in.OID)
	if err != nil {
		return "", err
	}
	err = table.Query(ctx, r, runsql.Digest(table.Name, in.Stored), func(fields [][]byte) error {
		digest = string(fields[0])
		return nil
	})
	return digest, err
}

// noteMode tells the log and the catalog how the tables are followed, when that has changed.
func (f *Follower) noteMode(ctx context.Context, trouble string, reshaped bool) error {
	var reasons []string
	for _, in := range f.survey.Inputs {
		if in.Obstacle != "" {
			reasons = append(reasons, in.Obstacle)
		} else if f.epoch == 0 {
			reasons = append(reasons, trouble)
		}
	}
	slices.Sort(reasons)
	mode, reason := "replication", strings.Join(slices.Compact(reasons), "; ")
	if len(reasons) > 0 {
		mode = "polling"
	}
	if mode+reason == f.reason && !reshaped {
		return nil
	}
	err := f.note(ctx, "follower = $2, follow_mode = $3, follow_reason = nullif($4, ''), changed_since = coalesce(changed_since, $5)",
		f.Worker, mode, reason, f.pendingSince())
	if err != nil || mode+reason == f.reason {
		return err
	}
	if f.reason = mode + reason; len(reasons) > 0 {
		f.Log.Warn("polling for changes", "table", f.survey.Tables, "reason", reason)
	} else {
		f.Log.Info("following changes by replication", "table", f.survey.Tables)
	}
	return nil
}

// pendingSince returns nil if no run is due.
func (f *Follower) pendingSince() *time.Time {
	if oldest := f.inbox.oldest(); !oldest.IsZero() {
		return &oldest
	}
	if f.due.IsZero() {
		return nil
	}
	return new(time.Now())
}

func (f *Follower) noteProgress(ctx context.Context) error {
	return f.note(ctx, "changed_since = $2", f.pendingSince())
}

// note updates the group's rows of pud.upkeep.
func (f *Follower) note(ctx context.Context, assignments string, values ...any) error {
	_, err := f.Pool.Exec(ctx, "UPDATE pud.upkeep SET "+assignments+" WHERE relation = ANY ($1::oid[])", append([]any{f.Group}, values...)...)
	return err
}

// mark notes that a run is under way, and returns a position in the log that is
// past every commit so far. Its own commit flushes the log beyond that.
func (f *Follower) mark(ctx context.Context, since time.Time) (position pglogrepl.LSN, err error) {
	err = pgx.BeginFunc(ctx, f.Pool, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, markSQL, f.Group, since).Scan(&position, nil)
	})
	return position, err
}

//go:embed mark.sql
var markSQL string
