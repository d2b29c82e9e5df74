package worker

import (
	"context"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
)

const (
	// Shards have a queue of their own, since runs that wait for them could fill a shared one.
	cleanQueue, shardQueue = "clean", "shard"

	// A failed run is tried again after a pause that doubles from the first to
	// the second, for about a day in all.
	firstRetry, lastRetry = time.Second, 10 * time.Minute
	cleanAttempts         = 150

	// keepJobs is short, because pud.runs is the record.
	keepJobs = time.Hour
)

// cleanArgs asks for a run over a table and those tied to it.
type cleanArgs struct {
	Relation uint32 `json:"relation"`
}

func (cleanArgs) Kind() string { return "clean" }

func (cleanArgs) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Queue: cleanQueue, MaxAttempts: cleanAttempts}
}

type cleanWorker struct {
	river.WorkerDefaults[cleanArgs]
	session *session
}

func (w *cleanWorker) Work(ctx context.Context, job *river.Job[cleanArgs]) error {
	if err := w.session.clean(ctx, job.Args.Relation, "job", nil); err != nil {
		return unquoted{err}
	}
	_, err := w.session.pool.Exec(ctx, "UPDATE pud.upkeep SET wanted_since = NULL WHERE relation = $1::oid", job.Args.Relation)
	return err
}

func (*cleanWorker) NextRetry(job *river.Job[cleanArgs]) time.Time {
	const mostDoublings = 20
	return time.Now().Add(min(firstRetry<<min(job.Attempt-1, mostDoublings), lastRetry))
}

// unquoted keeps an error, which may quote rows, out of the queue's tables.
type unquoted struct{ cause error }

func (unquoted) Error() string   { return "the run failed: see pud.runs" }
func (e unquoted) Unwrap() error { return e.cause }

// shardArgs asks for one shard of a run that is under way.
type shardArgs struct {
	Run   int64 `json:"run"`
	Shard int   `json:"shard"`
}

func (shardArgs) Kind() string { return "shard" }

// InsertOpts allows one attempt: the run itself does whatever shard is left over.
func (shardArgs) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Queue: shardQueue, MaxAttempts: 1}
}

func (s *session) workShard(ctx context.Context, job *river.Job[shardArgs]) error {
	if err := s.crew.Work(ctx, job.Args.Run, job.Args.Shard); err != nil {
		s.Log.Warn("left a shard to its run", "run", job.Args.Run, "shard", job.Args.Shard, "error", err)
		return unquoted{err}
	}
	return nil
}

func (s *session) callForShards(ctx context.Context, tx pgx.Tx, run int64, shards int) error {
	jobs := make([]river.InsertManyParams, shards)
	for i := range jobs {
		jobs[i].Args = shardArgs{Run: run, Shard: i}
	}
	_, err := s.queue.InsertManyTx(ctx, tx, jobs)
	return err
}

func (s *session) shardDone(run int64, shard, rows int) {
	s.monitor.shards.Inc()
	s.Log.Info("solved a shard", "run", run, "shard", shard, "rows", rows)
}

func (s *session) newQueue() (*river.Client[pgx.Tx], error) {
	workers := river.NewWorkers()
	river.AddWorker(workers, &cleanWorker{session: s})
	river.AddWorker(workers, river.WorkFunc(s.workShard))
	return river.NewClient(riverpgxv5.New(s.queuePool), &river.Config{
		ID: s.id, Schema: "pud_jobs", Workers: workers,
		Queues: map[string]river.QueueConfig{cleanQueue: {MaxWorkers: s.Jobs}, shardQueue: {MaxWorkers: s.Jobs}},
		// A run takes as long as its table needs. dispatch rescues those of dead workers.
		JobTimeout:                  -1,
		CompletedJobRetentionPeriod: keepJobs,
		ReindexerSchedule:           river.NeverSchedule(),
		Logger:                      slog.New(warningsOnly{s.Log.With("part", "queue").Handler()}),
	})
}

// warningsOnly drops River's account of its routine.
type warningsOnly struct{ slog.Handler }

func (h warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}
