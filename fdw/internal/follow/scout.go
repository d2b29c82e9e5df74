package follow

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
)

const (
	// mostEarly is the most changed rows that are repaired early at once.
	mostEarly = 100
	// scoutShare is the most of its time that the database spends on the scout's scans.
	scoutShare = 0.2
	// behindPoll is the time between two looks while the stream lags. That is seldom
	// for long, so the scans may then take half of the time.
	behindPoll = 200 * time.Millisecond
)

// scout repairs the changed rows of a large table early, beside the follower's
// runs. What it stores is replaced by the next of those, so it may fail or skip
// a change at no cost but the wait.
type scout struct {
	follower *Follower

	// mu is held for a whole pass.
	mu sync.Mutex
	// basis is nil while there is nothing to repair from.
	basis *basis
	// seen is the snapshot of the last pass.
	seen snapshot
	// behind says that the stream which should tell of the changes then lagged.
	behind bool
}

// adopt sets the basis, which may be nil.
func (s *scout) adopt(b *basis) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if b != nil && s.basis == nil {
		s.seen = b.snapshot
	}
	if s.basis = b; b != nil {
		s.follower.inbox.takeNews(b.snapshot.sees)
		signal(s.follower.inbox.newsArrived)
	}
}

// watch makes a pass for each change that it hears of, and each poll, until ctx ends.
func (s *scout) watch(ctx context.Context) {
	for pause := s.follower.Poll; ; {
		select {
		case <-ctx.Done():
			return
		case <-s.follower.inbox.newsArrived:
			time.Sleep(gather)
		case <-time.After(pause):
		}
		pause = s.pass(ctx)
	}
}

// pass repairs the rows that changed since the last one. It returns the time
// until the next is due.
func (s *scout) pass(ctx context.Context) (pause time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f, b := s.follower, s.basis
	if b == nil {
		return f.Poll
	}
	var spent time.Duration
	err := f.Pool.AcquireFunc(ctx, func(conn *pgxpool.Conn) error {
		reader, err := db.Begin(ctx, conn.Conn())
		if err != nil {
			return err
		}
		began := time.Now()
		changed, err := s.changes(ctx, reader)
		spent = time.Since(began)
		var solution *compute.Solution
		var rows []int
		if err == nil && len(changed) > 0 && len(changed) <= mostEarly {
			solution, rows, err = b.solve(ctx, reader, changed)
		}
		if reader.Close(ctx); err != nil || len(rows) == 0 {
			return err
		}
		amended, err := b.ledger.Amend(ctx, conn.Conn(), solution, rows, reader.Taken)
		if amended {
			f.Log.Debug("repaired early", "table", b.shape.Label, "rows", len(rows), "related", solution.Tables[0].Data.Len(), "took", time.Since(began))
			signal(f.inbox.arrived)
		}
		return err
	})
	if err != nil && ctx.Err() == nil {
		f.Log.Info("cannot repair early: the changes wait for a run", "table", b.shape.Label, "error", db.Explain(err))
	}
	if s.behind {
		return max(min(f.Poll, behindPoll), spent)
	}
	return max(f.Poll, time.Duration(float64(spent)/scoutShare))
}

// changes returns the keys of the rows that changed since the last pass, or more
// than mostEarly of them.
func (s *scout) changes(ctx context.Context, r db.Reader) (keys []string, err error) {
	b, last := s.basis, s.seen
	now, position, err := currentSnapshot(ctx, r)
	if err != nil {
		return nil, err
	}
	s.seen, s.behind = now, !b.polled && s.follower.Stream.lags(position)
	if !now.equals(last) && (b.polled || s.behind) {
		if keys, err = b.writtenSince(ctx, r, last); err != nil {
			return nil, err
		}
	}
	for _, n := range s.follower.inbox.takeNews(now.sees) {
		if n.table != b.shape.OID {
			continue
		}
		key, err := b.shape.KeyOfObject(n.key)
		if err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	slices.Sort(keys)
	return slices.Compact(keys), nil
}

// writtenSince scans the table for the rows that a snapshot did not see. It finds no deleted row.
func (b *basis) writtenSince(ctx context.Context, r db.Reader, last snapshot) (keys []string, err error) {
	key, err := b.shape.Named(b.selection.Relations[0].Key)
	if err != nil {
		return nil, err
	}
	written := runsql.ReadParts(b.shape.Name, key, []string{runsql.WrittenSince(last.next, last.running, mostEarly+1)})
	err = r.Query(ctx, written, nil, func(fields [][]byte) error {
		texts := make([]string, len(fields))
		for k, field := range fields {
			texts[k] = string(field)
		}
		keys = append(keys, source.JoinKey(texts))
		return nil
	})
	return keys, err
}
