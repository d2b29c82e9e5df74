// Package follow keeps the results of some tables in step with their changes.
//
// It hears of changes from a replication stream, or else polls for them. Either
// way it only learns which rows to read again: all values come from a snapshot.
package follow

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/publish"
)

const (
	// gather lets the changes of one burst arrive before a run starts.
	gather = 25 * time.Millisecond
	// restShare keeps a busy table from taking a whole core: after a run, the
	// follower rests for this share of its time, and at most longestRest.
	restShare, longestRest = 0.2, 5 * time.Second
	// While the scout serves, runs are less pressing, and take at most half of the time.
	longestScoutedRest = 30 * time.Second
	// pollShare is the most of its time that the database spends on polling a group.
	pollShare = 0.1
	// The pause after a failure doubles from the first to the second. A change,
	// which may be the remedy, cuts it to longestRest.
	firstRetry, lastRetry = time.Second, 10 * time.Minute
	// streamPatience is how long a new follower waits for the stream before it polls.
	streamPatience = 2 * time.Second
)

// Follower follows one set of tables that constraints tie together.
type Follower struct {
	// Group has the registered tables.
	Group  []uint32
	Worker string
	Pool   *pgxpool.Pool
	Stream *Stream
	Log    *slog.Logger
	// Poll is the time between two looks at the rules and the polled tables.
	Poll time.Duration
	// Clean makes one run.
	Clean func(context.Context, *Memory) error

	survey survey
	inbox  *inbox
	// epoch is that of the stream when the inputs were divided into streamed and polled.
	epoch  int
	reason string
	// digests has that of each polled input when it was last read or looked at.
	digests map[uint32]string
	memory  Memory
	scout   scout

	// due is when the next run is to start. It is zero if there is no need of one.
	due      time.Time
	nextLook time.Time
	// rested is the earliest start of a run, and pause the present back-off.
	rested time.Time
	pause  time.Duration
}

// Run follows until stop is closed. A run that has started goes on until ctx ends.
func (f *Follower) Run(ctx context.Context, stop <-chan struct{}) {
	f.inbox, f.scout.follower = newInbox(), f
	f.forget()
	defer f.Stream.unsubscribe(f.inbox)
	var scouting sync.WaitGroup
	defer scouting.Wait()
	watching, cancel := context.WithCancel(ctx)
	defer cancel()
	scouting.Go(func() { f.scout.watch(watching) })
	for {
		next := f.nextLook
		if !f.due.IsZero() && f.due.Before(next) {
			next = f.due
		}
		select {
		case <-stop:
			return
		case <-f.inbox.arrived:
			f.want()
		case <-time.After(time.Until(next)):
		}
		if !time.Now().Before(f.nextLook) {
			f.lookAround(ctx)
		}
		select {
		case <-stop:
			return
		default:
		}
		if !f.due.IsZero() && !time.Now().Before(f.due) {
			f.clean(ctx)
		}
	}
}

// forget makes the next run start from nothing.
func (f *Follower) forget() {
	f.memory = Memory{follower: f, Ledger: &publish.Ledger{}}
	f.scout.adopt(nil)
}

// want asks for a run as soon as the follower has rested.
func (f *Follower) want() {
	soon := time.Now().Add(gather)
	if soon.Before(f.rested) {
		soon = f.rested
	}
	if f.due.IsZero() || soon.Before(f.due) {
		f.due = soon
	}
}

func (f *Follower) lookAround(ctx context.Context) {
	spent, err := f.look(ctx)
	f.nextLook = time.Now().Add(max(f.Poll, time.Duration(float64(spent)/pollShare)))
	if err != nil && ctx.Err() == nil {
		f.Log.Warn("cannot look for changes", "table", f.survey.Tables, "error", db.Explain(err))
	}
}

func (f *Follower) clean(ctx context.Context) {
	f.scout.pass(ctx) // An early repair that is younger than the run would need another run.
	began := time.Now()
	f.due = time.Time{}
	f.memory.began = began
	err := f.Clean(ctx, &f.memory)
	if err == nil {
		f.rest(time.Since(began))
		err = f.noteProgress(ctx)
	}
	if err != nil {
		f.forget()
		f.pause = min(max(2*f.pause, firstRetry), lastRetry)
		f.due, f.rested = time.Now().Add(f.pause), time.Now().Add(min(f.pause, longestRest))
	} else if !f.inbox.oldest().IsZero() {
		f.want()
	}
}

// rest hands over to the scout after a run that succeeded, and took so long.
func (f *Follower) rest(took time.Duration) {
	b := f.memory.takeBasis()
	f.scout.adopt(b)
	f.pause, f.rested = 0, time.Now().Add(min(time.Duration(float64(took)*restShare), longestRest))
	if b != nil {
		f.rested = time.Now().Add(min(took, longestScoutedRest))
	}
	if len(f.memory.Ledger.Amended(f.Group[0])) > 0 {
		f.want()
	}
}
