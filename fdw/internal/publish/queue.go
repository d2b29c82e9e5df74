package publish

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/jackc/pgx/v5"
)

// queuedChunks is how far, in chunks of flushBytes, the rows of one COPY may be
// written before the server takes them.
const queuedChunks = 256

// load is a COPY statement, with the function that writes its rows.
type load struct {
	statement string
	write     func(*copyWriter)
	// after is SQL that follows, if any. The later loads are being written meanwhile.
	after string
}

// copyIn streams the rows that write produces into a COPY statement.
func copyIn(ctx context.Context, tx pgx.Tx, statement string, write func(*copyWriter)) error {
	return copyAll(ctx, tx, load{statement: statement, write: write})
}

// copyAll runs loads in turn. A goroutine for each writes its rows ahead of the
// server, so that a load that is slow to write does not keep it waiting.
func copyAll(ctx context.Context, tx pgx.Tx, loads ...load) error {
	var writers sync.WaitGroup
	defer writers.Wait()
	writing, stop := context.WithCancel(ctx)
	defer stop()
	queues, spare := make([]*queue, len(loads)), &sync.Pool{New: func() any { return new(bytes.Buffer) }}
	for i := range queues {
		queues[i] = &queue{stopped: writing.Done(), chunks: make(chan *bytes.Buffer, queuedChunks), spare: spare}
	}
	for i, q := range queues {
		writers.Go(func() {
			w := &copyWriter{out: q}
			loads[i].write(w)
			w.flush()
			q.err = w.err
			close(q.chunks)
		})
	}
	for i, q := range queues {
		_, err := tx.Conn().PgConn().CopyFrom(ctx, q, loads[i].statement)
		if err == nil && loads[i].after != "" {
			_, err = tx.Exec(ctx, loads[i].after)
		}
		if err != nil {
			return fmt.Errorf("store the results: %w", err)
		}
	}
	return nil
}

// queue is a pipe with room for some chunks.
type queue struct {
	stopped <-chan struct{}
	chunks  chan *bytes.Buffer
	spare   *sync.Pool
	reading *bytes.Buffer
	// err is set before chunks is closed.
	err error
}

func (q *queue) Write(p []byte) (int, error) {
	for piece := range slices.Chunk(p, 2*flushBytes) {
		select {
		case <-q.stopped:
			return 0, io.ErrClosedPipe
		default:
		}
		chunk, _ := q.spare.Get().(*bytes.Buffer)
		chunk.Write(piece)
		select {
		case q.chunks <- chunk:
		case <-q.stopped:
			return 0, io.ErrClosedPipe
		}
	}
	return len(p), nil
}

func (q *queue) Read(p []byte) (int, error) {
	if q.reading == nil {
		if q.reading = <-q.chunks; q.reading == nil {
			if q.err != nil {
				return 0, q.err
			}
			return 0, io.EOF
		}
	}
	n, err := q.reading.Read(p)
	if q.reading.Len() == 0 {
		q.reading.Reset()
		q.spare.Put(q.reading)
		q.reading = nil
	}
	return n, err
}
