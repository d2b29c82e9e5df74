package follow

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pglogrepl"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
)

const (
	// plugin is used, and not pgoutput, because it needs no publication. One would
	// make the user's UPDATE and DELETE fail as soon as a table lost its primary key.
	plugin = "test_decoding"
	// statusEvery is the time between two reports to the server.
	statusEvery = time.Second
	// silence is how long either side waits for the other before it hangs up,
	// which drops the slot.
	silence = time.Minute
	// The pause before opening the stream again doubles from the first to the second.
	firstReopening, lastReopening = time.Second, time.Minute
	// recentCommits is how many transactions a new subscriber is told of. A commit
	// can reach the stream before it is visible, as while it waits for a standby.
	recentCommits = 1024
	// farBehind is a length of log that takes the server some tenths of a second to decode.
	farBehind = 4 << 20
)

// Stream is one worker's replication connection, which all its followers share.
// It is open only while one of them needs it.
//
// Its slot is temporary, and all that arrives is acknowledged at once. Nothing
// is lost by that, because a follower reads its tables again whenever the
// stream is new.
type Stream struct {
	config *pgx.ConnConfig
	log    *slog.Logger

	mu      sync.Mutex
	inboxes map[*inbox]map[string][]input
	// changed is closed and replaced when the subscribers, the state or the position change.
	changed chan struct{}
	// epoch counts the openings. It is 0 while the stream is not open, and trouble then says why.
	epoch, openings int
	trouble         string
	position        pglogrepl.LSN
	recent          []uint32
	// slot is empty while there is none.
	slot   string
	hangUp context.CancelCauseFunc
}

const opening = "the replication slot is being created, which waits for the transactions that are writing"

var errUnwanted = errors.New("no table needs the stream")

// NewStream returns a stream that Run has yet to serve.
func NewStream(config *pgx.ConnConfig, log *slog.Logger) *Stream {
	config = db.WithoutCancelling(config)
	maps.Copy(config.RuntimeParams, map[string]string{
		"replication": "database", "wal_sender_timeout": fmt.Sprint(silence.Milliseconds()),
		// Names and keys must be spelled as a snapshot spells them.
		"DateStyle": "ISO, YMD", "TimeZone": "UTC", "extra_float_digits": "1", "quote_all_identifiers": "off",
	})
	return &Stream{
		config: config, log: log, inboxes: map[*inbox]map[string][]input{}, changed: make(chan struct{}),
		trouble: opening, hangUp: func(error) {},
	}
}

// update changes the stream's state, and wakes those that wait for it.
func (s *Stream) update(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
	close(s.changed)
	s.changed = make(chan struct{})
}

// await returns when a condition on the state holds, or ctx ends.
func (s *Stream) await(ctx context.Context, holds func() bool) {
	for {
		s.mu.Lock()
		held, changed := holds(), s.changed
		s.mu.Unlock()
		if held {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-changed:
		}
	}
}

// subscribe has the changes of some inputs sent to an inbox, in place of any
// others, and gives the stream some time to open.
func (s *Stream) subscribe(ctx context.Context, box *inbox, inputs []input, patience time.Duration) {
	leaves := map[string][]input{}
	for _, in := range slices.DeleteFunc(slices.Clone(inputs), func(in input) bool { return in.Obstacle != "" }) {
		for _, leaf := range in.Leaves {
			leaves[leaf] = append(leaves[leaf], in)
		}
	}
	if len(leaves) == 0 {
		s.unsubscribe(box)
		return
	}
	s.update(func() {
		s.inboxes[box] = leaves
		box.addUnknown(s.recent)
	})
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	s.await(ctx, func() bool { return s.trouble != opening })
}

func (s *Stream) unsubscribe(box *inbox) {
	s.update(func() {
		if delete(s.inboxes, box); len(s.inboxes) == 0 {
			s.hangUp(errUnwanted)
			s.epoch, s.trouble = 0, opening
		}
	})
}

func (s *Stream) state() (epoch int, trouble string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.epoch, s.trouble
}

// reach says whether the stream of this epoch delivered all up to a position before ctx ended.
func (s *Stream) reach(ctx context.Context, epoch int, position pglogrepl.LSN) (reached bool) {
	s.await(ctx, func() bool {
		reached = s.epoch == epoch && s.position >= position
		return reached || s.epoch != epoch
	})
	return reached
}

// lags reports whether the stream is closed, or far behind a position, as it is
// while the server decodes a large publication or another table's bulk load.
func (s *Stream) lags(position pglogrepl.LSN) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.epoch == 0 || s.position+farBehind < position
}

// LimitWAL drops the slot if it keeps more than so many bytes of WAL, as it does
// when the stream falls behind or some transaction stays open.
func (s *Stream) LimitWAL(ctx context.Context, conn *pgx.Conn, most int64) error {
	s.mu.Lock()
	slot, hangUp := s.slot, s.hangUp
	s.mu.Unlock()
	if slot == "" {
		return nil
	}
	var tooMuch bool
	err := conn.QueryRow(ctx, keepsMoreSQL, slot, most).Scan(&tooMuch)
	if tooMuch {
		hangUp(fmt.Errorf("its slot kept more than %d MiB of WAL, for a long transaction or a burst of writes", most>>20))
	}
	return err
}

const keepsMoreSQL = `SELECT EXISTS (SELECT FROM pg_replication_slots WHERE slot_name = $1 AND pg_current_wal_lsn() - restart_lsn > $2::bigint)`

// Run keeps the stream open while it is needed, until ctx ends.
func (s *Stream) Run(ctx context.Context) {
	for pause := firstReopening; ctx.Err() == nil; pause = min(2*pause, lastReopening) {
		open, hangUp := context.WithCancelCause(ctx)
		s.await(ctx, func() bool {
			s.hangUp = hangUp
			return len(s.inboxes) > 0 || open.Err() != nil
		})
		began := time.Now()
		err := s.serve(open)
		if open.Err() != nil {
			err = context.Cause(open)
		}
		hangUp(nil)
		if time.Since(began) > lastReopening {
			pause = firstReopening
		}
		if errors.Is(err, errUnwanted) || ctx.Err() != nil {
			s.update(func() { s.epoch, s.trouble = 0, opening })
			pause = firstReopening / 2
			continue
		}
		s.log.Debug("the replication stream is closed", "error", err, "retry_in", pause.String())
		s.update(func() { s.epoch, s.trouble = 0, describeTrouble(s.config.User, err) })
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}

func describeTrouble(role string, err error) string {
	const insufficientPrivilege = "42501"
	if db.Code(err) == insufficientPrivilege {
		return fmt.Sprintf("role %s lacks the REPLICATION privilege", role)
	}
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		err = db.Explain(refusal)
	}
	return "the replication stream is closed: " + err.Error()
}

func (s *Stream) serve(ctx context.Context) error {
	conn, err := pgconn.ConnectConfig(ctx, &s.config.Config)
	if err != nil {
		return err
	}
	defer closeStream(ctx, conn)
	slot := "pud_" + strings.ToLower(rand.Text())
	s.update(func() { s.slot = slot })
	defer s.update(func() { s.slot = "" })
	created, err := pglogrepl.CreateReplicationSlot(ctx, conn, slot, plugin,
		pglogrepl.CreateReplicationSlotOptions{Temporary: true, SnapshotAction: "NOEXPORT_SNAPSHOT"})
	if err != nil {
		return err
	}
	start, err := pglogrepl.ParseLSN(created.ConsistentPoint)
	if err != nil {
		return err
	}
	err = pglogrepl.StartReplication(ctx, conn, slot, start, pglogrepl.StartReplicationOptions{PluginArgs: []string{`"skip-empty-xacts" '1'`}})
	if err != nil {
		return err
	}
	s.update(func() {
		s.openings++
		s.epoch, s.trouble, s.position = s.openings, "", start
	})
	r := receiver{stream: s, conn: conn, position: start, utf8: conn.ParameterStatus("server_encoding") == "UTF8"}
	return r.run(ctx)
}

// closeStream also cancels, because a server that waits to create the slot does not read the socket.
func closeStream(ctx context.Context, conn *pgconn.PgConn) {
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	_ = conn.CancelRequest(ctx) // The server may be gone.
	_ = conn.Close(ctx)
}
