package worker

import (
	"context"
	_ "embed"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/follow"
)

//go:embed sql/followed.sql
var followedSQL string

const followerLock = "('pud.upkeep'::regclass::oid::integer, $1::oid::integer)"

// follower is a running follow.Follower. Its lock and its place in the
// session go by the first table of its group.
type follower struct {
	group []uint32
	stop  context.CancelFunc
	done  chan struct{}
}

// assignFollowers ends the followers that the catalog no longer asks for, and
// starts one for a group that nobody follows. Taking one a tick spreads the
// groups over the workers.
func (s *session) assignFollowers(ctx context.Context) error {
	rows, _ := s.control.Query(ctx, followedSQL) // CollectRows reports the error.
	groups, err := pgx.CollectRows(rows, pgx.RowTo[[]uint32])
	if err != nil {
		return err
	}
	for first, f := range s.followers {
		if !slices.ContainsFunc(groups, func(group []uint32) bool { return slices.Equal(group, f.group) }) {
			f.stop()
		}
		select {
		case <-f.done:
			delete(s.followers, first)
			if _, err := s.control.Exec(ctx, "SELECT pg_advisory_unlock"+followerLock, first); err != nil {
				return err
			}
		default:
		}
	}
	for _, group := range groups {
		if s.followers[group[0]] != nil {
			continue
		}
		var locked bool
		if err := s.control.QueryRow(ctx, "SELECT pg_try_advisory_lock"+followerLock, group[0]).Scan(&locked); err != nil {
			return err
		}
		if locked {
			s.startFollower(group)
			break
		}
	}
	return nil
}

func (s *session) startFollower(group []uint32) {
	wanted, stop := context.WithCancel(s.work)
	running := &follower{group: group, stop: stop, done: make(chan struct{})}
	s.followers[group[0]] = running
	f := follow.Follower{
		Group: group, Worker: s.id, Pool: s.pool, Stream: s.stream, Log: s.Log, Poll: s.Poll,
		Clean: func(ctx context.Context, memory *follow.Memory) error {
			return s.clean(ctx, group[0], "change", memory)
		},
	}
	s.following.Go(func() {
		defer close(running.done)
		f.Run(s.work, wanted.Done())
	})
}
