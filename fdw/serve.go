package fdw

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/worker"
)

// The defaults of ServeOptions.
const (
	DefaultJobs         = 2
	DefaultPollInterval = time.Second
	DefaultMaxWALMiB    = 1024
	// DefaultShutdownTimeout ends before the 30 s that Kubernetes allows.
	DefaultShutdownTimeout = 20 * time.Second
	DefaultKeepRuns        = 30 * 24 * time.Hour
)

// ServeOptions tunes Serve. The zero value gives the defaults.
type ServeOptions struct {
	// Log is slog's default if nil.
	Log *slog.Logger
	// Jobs is the most scheduled or requested runs, and the most shards, that are worked at once.
	Jobs int
	// Listen is the host and port of /healthz and /metrics. If it is empty, no port is opened.
	Listen string
	// PollInterval is the time between two looks at the rules of a followed
	// table, and at its rows if replication cannot be used.
	PollInterval time.Duration
	// MaxWALMiB is the most WAL that the replication slot may keep before it is dropped.
	MaxWALMiB int32
	// ShutdownTimeout is how long runs may go on once the context has ended.
	ShutdownTimeout time.Duration
	// KeepRuns is the age at which rows of pud.runs are deleted.
	KeepRuns time.Duration
	// Seed decides every random draw.
	Seed uint64
}

// Serve keeps the results fresh until ctx ends: it works the schedules and the
// requests, and follows changes. Any number of processes may serve one database.
// The url is as for Connect, and must not lead through a pooler.
//
// It fails if it cannot start, or if the catalog is removed or upgraded under
// it. It outlasts failed runs and the loss of the database.
func Serve(ctx context.Context, url string, opts ServeOptions) error {
	config, err := db.Configure(url)
	if err != nil {
		return err
	}
	return worker.Serve(ctx, worker.Options{
		Config: config, Log: cmp.Or(opts.Log, slog.Default()), Listen: opts.Listen, MaxWAL: int64(cmp.Or(opts.MaxWALMiB, DefaultMaxWALMiB)) << 20,
		Jobs: cmp.Or(opts.Jobs, DefaultJobs), Poll: cmp.Or(opts.PollInterval, DefaultPollInterval),
		Grace: cmp.Or(opts.ShutdownTimeout, DefaultShutdownTimeout), KeepRuns: cmp.Or(opts.KeepRuns, DefaultKeepRuns),
		Clean: func(ctx context.Context, conn *pgx.Conn, relation uint32, means worker.Means) (worker.Report, error) {
			return cleanForWorker(ctx, conn, relation, CleanOptions{Seed: opts.Seed}, means)
		},
	})
}

// cleanForWorker makes no run if the table is not registered.
func cleanForWorker(ctx context.Context, conn *pgx.Conn, relation uint32, opts CleanOptions, means worker.Means) (worker.Report, error) {
	c := &Client{conn: conn}
	defer func() {
		if c.conn != conn {
			c.Close(ctx) // It was opened to record a failure.
		}
	}()
	var group *catalog.Catalog
	err := c.read(ctx, func(_ *db.Snapshot, all *catalog.Catalog) error {
		if r := all.Relation(relation); r != nil {
			group = all.Tied([]*catalog.Relation{r})
		}
		return nil
	})
	if group == nil {
		return worker.Report{Tables: fmt.Sprint(relation)}, err
	}
	j := c.newJob(group, opts)
	j.means = means
	err = j.clean(ctx)
	run, totals := j.run, j.run.totals()
	return worker.Report{
		Run: run.ID, Tables: run.tableNames(), Warnings: run.Warnings,
		Rows: totals.Rows, CellsChanged: totals.CellsChanged, RowsDropped: totals.RowsDropped,
	}, err
}
