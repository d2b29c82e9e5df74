package worker

import (
	"context"
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/follow"
	"github.com/pud-fdw/pud-fdw/fdw/internal/shard"
	"github.com/pud-fdw/pud-fdw/internal/migrate"
)

const (
	// tick is the time between two looks for due work.
	tick = 400 * time.Millisecond
	// tickTimeout is how long the database may leave a tick unanswered.
	tickTimeout = 30 * time.Second
	// tidyEvery is the time between two prunings.
	tidyEvery = time.Minute
	// abandonAfter bounds the wait for work that has been cancelled.
	abandonAfter = 10 * time.Second
)

var (
	//go:embed sql/session.sql
	sessionSQL string
	//go:embed sql/enlist.sql
	enlistSQL string
)

// session is a worker for as long as one connection lasts. The locks of that
// connection tell the others that it is alive, and which tables it follows.
type session struct {
	*worker
	id      string
	control *pgx.Conn
	pool    *pgxpool.Pool
	// queuePool is River's own.
	queuePool *pgxpool.Pool
	queue     *river.Client[pgx.Tx]
	stream    *follow.Stream
	crew      *shard.Crew

	// work is the context of all runs. It outlasts the request to stop.
	work      context.Context
	followers map[uint32]*follower
	following sync.WaitGroup
}

func (w *worker) open(ctx context.Context) (*session, error) {
	const longestHost, randomLetters = 60, 8
	host, _ := os.Hostname() // The name only helps a reader of the logs.
	s := &session{
		worker: w, followers: map[uint32]*follower{},
		id: fmt.Sprintf("%.*s-%d-%s", longestHost, host, os.Getpid(), strings.ToLower(rand.Text()[:randomLetters])),
	}
	var err error
	if s.control, err = db.Connect(ctx, w.Config); err != nil {
		return nil, err
	}
	if err = s.enlist(ctx); err == nil {
		err = s.connect(ctx)
	}
	if err != nil {
		s.close(ctx)
		return nil, err
	}
	return s, nil
}

func (s *session) enlist(ctx context.Context) error {
	if err := s.checkVersion(ctx); err != nil {
		return err
	}
	var backend uint32
	if err := s.control.QueryRow(ctx, "SELECT pg_catalog.pg_backend_pid()").Scan(&backend); err != nil {
		return err
	}
	if backend != s.control.PgConn().PID() {
		return errors.New("serve needs a direct connection, and this one goes through a pooler: it holds session locks and listens for jobs")
	}
	if _, err := s.control.Exec(ctx, sessionSQL); err != nil {
		return err
	}
	var locked, hasQueue bool
	if err := s.control.QueryRow(ctx, enlistSQL, s.id).Scan(&locked, &hasQueue); err != nil {
		return err
	}
	if !hasQueue {
		return migrate.ErrOlder
	}
	if !locked {
		return errors.New("another session holds this worker's lock")
	}
	return nil
}

func (s *session) checkVersion(ctx context.Context) error {
	snapshot, err := db.Begin(ctx, s.control)
	if err != nil {
		return err
	}
	defer snapshot.Close(ctx)
	return catalog.CheckVersion(ctx, snapshot)
}

func (s *session) connect(ctx context.Context) (err error) {
	config := s.Config.Copy()
	config.RuntimeParams["search_path"] = "pg_catalog, pg_temp"
	if s.pool, err = db.NewPool(ctx, config); err != nil {
		return err
	}
	// River interrupts its listener often, and cannot wait for a cancel request.
	if s.queuePool, err = db.NewPool(ctx, db.WithoutCancelling(config)); err != nil {
		return err
	}
	s.stream = follow.NewStream(s.Config, s.Log)
	s.crew = &shard.Crew{Pool: s.pool, Worker: s.id, Call: s.callForShards, Done: s.shardDone}
	s.queue, err = s.newQueue()
	return err
}

func (s *session) close(ctx context.Context) {
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	_ = s.control.Close(ctx) // The socket is closed whatever the server answers.
	for _, pool := range []*pgxpool.Pool{s.pool, s.queuePool} {
		if pool != nil {
			go pool.Close() // It waits for any work that was abandoned.
		}
	}
}

// run serves until ctx ends or the connection is lost.
func (s *session) run(ctx context.Context) error {
	defer s.close(ctx)
	work, abort := context.WithCancelCause(context.WithoutCancel(ctx))
	defer abort(nil)
	s.work = work
	if err := s.queue.Start(work); err != nil {
		return err
	}
	var streaming sync.WaitGroup
	streaming.Go(func() { s.stream.Run(work) })
	s.Log.Info("serving", "worker", s.id, "jobs", s.Jobs)

	err := s.loop(ctx)
	s.monitor.setPool(nil)
	stopped := s.stop()
	if ctx.Err() != nil {
		s.Log.Info("stopping", "grace", s.Grace.String())
		await(stopped, s.Grace)
		err = errors.New("the worker was told to stop")
	}
	abort(err)
	await(stopped, abandonAfter)
	streaming.Wait()
	return err
}

func (s *session) loop(ctx context.Context) error {
	var tidied time.Time
	for {
		// A statement that is cancelled can cost the connection, and with it the
		// locks that the runs still need.
		step, cancel := context.WithTimeout(s.work, tickTimeout)
		err := s.dispatch(step)
		if err == nil {
			err = s.assignFollowers(step)
		}
		if err == nil {
			err = s.stream.LimitWAL(step, s.control, s.MaxWAL)
		}
		if err == nil && time.Since(tidied) > tidyEvery {
			tidied, err = time.Now(), s.tidy(step)
		}
		cancel()
		if err != nil {
			return err
		}
		s.monitor.setPool(s.pool)
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(tick):
		}
	}
}

// stop takes on no more work. The channel is closed when all has ended.
func (s *session) stop() <-chan struct{} {
	for _, f := range s.followers {
		f.stop()
	}
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		_ = s.queue.Stop(context.WithoutCancel(s.work)) // It fails only when its context ends.
		s.following.Wait()
	}()
	return stopped
}

func await(done <-chan struct{}, most time.Duration) {
	select {
	case <-done:
	case <-time.After(most):
	}
}

// clean makes a run, and reports it to the log and the metrics.
func (s *session) clean(ctx context.Context, relation uint32, trigger string, memory *follow.Memory) error {
	began := time.Now()
	var report Report
	err := s.pool.AcquireFunc(ctx, func(conn *pgxpool.Conn) (err error) {
		defer func() {
			// One table's failure, even by a bug, must not end the runs of the others.
			if cause := recover(); cause != nil {
				report.Tables, err = fmt.Sprint(relation), fmt.Errorf("internal error: %v\n%s", cause, debug.Stack())
			}
		}()
		report, err = s.Clean(ctx, conn.Conn(), relation, Means{Memory: memory, Crew: s.crew})
		return err
	})
	if err == nil && report.Run == 0 {
		return nil // The table is no longer registered.
	}
	took := time.Since(began)
	s.monitor.countRun(report.Tables, trigger, took, err)
	log := s.Log.With("table", report.Tables, "run", report.Run, "trigger", trigger, slog.Float64("seconds", took.Round(time.Millisecond).Seconds()))
	if err != nil {
		log.Error("run failed", "error", err)
		return err
	}
	if len(report.Warnings) > 0 {
		log = log.With("warnings", report.Warnings)
	}
	log.Info("cleaned", "rows", report.Rows, "cells_changed", report.CellsChanged, "rows_dropped", report.RowsDropped)
	return nil
}
