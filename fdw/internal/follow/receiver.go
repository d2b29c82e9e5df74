package follow

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pglogrepl"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"
)

// receiver reads one opening of a stream.
type receiver struct {
	stream   *Stream
	conn     *pgconn.PgConn
	utf8     bool
	position pglogrepl.LSN
	// transaction is the one whose changes are arriving. It has committed.
	transaction uint32
	heard       time.Time
}

func (r *receiver) run(ctx context.Context) error {
	for r.heard = time.Now(); time.Since(r.heard) < silence; {
		period, cancel := context.WithTimeout(ctx, statusEvery)
		err := r.receive(period)
		cancel()
		if !pgconn.Timeout(err) || ctx.Err() != nil {
			return err
		}
		if err := r.acknowledge(ctx, true); err != nil {
			return err
		}
	}
	return fmt.Errorf("the server was silent for %s", silence)
}

func (r *receiver) acknowledge(ctx context.Context, ping bool) error {
	return pglogrepl.SendStandbyStatusUpdate(ctx, r.conn, pglogrepl.StandbyStatusUpdate{WALWritePosition: r.position, ReplyRequested: ping})
}

// receive handles messages until ctx ends.
func (r *receiver) receive(ctx context.Context) error {
	for {
		message, err := r.conn.ReceiveMessage(ctx)
		if err != nil {
			return err
		}
		switch message := message.(type) {
		case *pgproto3.CopyData:
			r.heard, err = time.Now(), r.handle(ctx, message.Data)
		case *pgproto3.ErrorResponse:
			err = pgconn.ErrorResponseToPgError(message)
		case *pgproto3.CopyDone, *pgproto3.CommandComplete:
			err = errors.New("the server ended it")
		}
		if err != nil {
			return err
		}
	}
}

func (r *receiver) handle(ctx context.Context, data []byte) error {
	switch {
	case len(data) == 0:
	case data[0] == pglogrepl.PrimaryKeepaliveMessageByteID:
		keepalive, err := pglogrepl.ParsePrimaryKeepaliveMessage(data[1:])
		if err != nil {
			return err
		}
		// The server sends its next position, when it has caught up, only if this one was answered.
		r.advance(keepalive.ServerWALEnd)
		return r.acknowledge(ctx, false)
	case data[0] == pglogrepl.XLogDataByteID:
		record, err := pglogrepl.ParseXLogData(data[1:])
		if err != nil {
			return err
		}
		r.deliver(record)
	}
	return nil
}

func (r *receiver) advance(position pglogrepl.LSN) {
	if position > r.position {
		r.position = position
		r.stream.update(func() { r.stream.position = position })
	}
}

func (r *receiver) deliver(record pglogrepl.XLogData) {
	line, s := parseLine(record.WALData), r.stream
	if line.commit {
		r.advance(record.WALStart)
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if line.begin {
		r.transaction = line.transaction
		s.recent = append(s.recent[max(0, len(s.recent)-recentCommits+1):], line.transaction)
	}
	for _, table := range line.tables {
		for box, leaves := range s.inboxes {
			for _, in := range leaves[string(table)] {
				box.add(r.transaction, in.OID, line.keys(in.Key, r.utf8))
			}
		}
	}
}
