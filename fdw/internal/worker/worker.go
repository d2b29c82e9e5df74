// Package worker is the process behind `pud-fdw serve`.
//
// Workers are equals. Each one turns due schedules and requests into River
// jobs, works such jobs, and follows the tables that no other worker follows.
// All that they share is in the database.
package worker

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/follow"
	"github.com/pud-fdw/pud-fdw/fdw/internal/shard"
	"github.com/pud-fdw/pud-fdw/internal/migrate"
)

// The pause before connecting again doubles from the first to the second.
const firstReconnect, lastReconnect = 250 * time.Millisecond, 5 * time.Second

// Options is what a worker needs. Every field but Listen must be set.
type Options struct {
	Config *pgx.ConnConfig
	Log    *slog.Logger
	// Clean makes one run over a table and those tied to it.
	Clean func(ctx context.Context, conn *pgx.Conn, relation uint32, means Means) (Report, error)
	// Jobs is the most runs, and the most shards, that are worked at once.
	Jobs int
	// Listen is the address of /healthz and /metrics, or empty.
	Listen string
	// Poll is the time between two looks at a followed table.
	Poll time.Duration
	// MaxWAL is the most bytes that the replication slot may keep.
	MaxWAL int64
	// Grace is how long runs may go on once the worker is told to stop.
	Grace time.Duration
	// KeepRuns is how long a row of pud.runs is kept.
	KeepRuns time.Duration
}

// Means is what a worker lends to a run. Either field may be nil.
type Means struct {
	// Memory holds what a follower kept of its last run.
	Memory *follow.Memory
	// Crew shares shards with the other workers.
	Crew *shard.Crew
}

// Report is what the log says of a run.
type Report struct {
	Run                             int64
	Tables                          string
	Rows, CellsChanged, RowsDropped int
	Warnings                        []string
}

// worker outlives its sessions.
type worker struct {
	Options
	monitor *monitor
}

// Serve works until ctx ends. Once it has started, it outlasts the loss of the
// database, and fails only if the catalog is removed or changes its version.
func Serve(ctx context.Context, opts Options) error {
	w := &worker{Options: opts, monitor: newMonitor()}
	if opts.Listen != "" {
		stop, err := w.monitor.listen(ctx, opts.Listen, opts.Log)
		if err != nil {
			return err
		}
		defer stop()
	}
	started := false
	for pause := firstReconnect; ; pause = min(2*pause, lastReconnect) {
		s, err := w.open(ctx)
		if err == nil {
			started, pause = true, firstReconnect
			err = s.run(ctx)
		}
		if ctx.Err() != nil {
			w.Log.Info("stopped")
			return nil
		}
		if err = db.Explain(err); !started || wrongCatalog(err) {
			return err
		}
		w.Log.Warn("lost the database", "error", err, "retry_in", pause.String())
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}

func wrongCatalog(err error) bool {
	return errors.Is(err, migrate.ErrMissing) || errors.Is(err, migrate.ErrOlder) || errors.Is(err, migrate.ErrNewer)
}
