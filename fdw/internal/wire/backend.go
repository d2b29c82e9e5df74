package wire

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
)

// readAhead is how many messages may wait, so that the backend reads on while
// rows are being encoded.
const readAhead = 16

// Backend is the Postgres backend that started this program. It is a db.Reader
// whose queries run in the caller's snapshot, and with the caller's rights.
type Backend struct {
	out      io.Writer
	messages chan message
	// lost says why messages was closed.
	lost error
}

// Serve greets the backend, and hands its request to serve. The context ends if
// the backend does. Whatever serve returns is reported to the backend, so Serve
// fails only if that cannot be done.
func Serve(ctx context.Context, in io.Reader, out io.Writer, serve func(context.Context, *Backend, Request) *Error) error {
	if _, err := fmt.Fprintf(out, "pud-fdw protocol %d\n", Version); err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	b := &Backend{out: out, messages: make(chan message, readAhead)}
	go func() {
		b.lost = fmt.Errorf("lost the backend: %w", b.listen(ctx, in))
		close(b.messages)
		cancel(b.lost)
	}()
	request, err := b.receiveRequest()
	if err != nil {
		return err
	}
	if err := b.send(kindSettings, db.Settings); err != nil {
		return err
	}
	if failure := serve(ctx, b, request); failure != nil {
		return b.send(kindFailed, failure.Code, failure.Message, failure.Hint)
	}
	return writeMessage(out, kindDone, nil)
}

// Error is one for the backend to raise.
type Error struct {
	// Code is a SQLSTATE.
	Code, Message, Hint string
}

// Error implements error.
func (f *Error) Error() string { return f.Message }

// listen reads at all times, and so notices at once when the backend is gone.
func (b *Backend) listen(ctx context.Context, in io.Reader) error {
	for {
		m, err := readMessage(in)
		if err != nil {
			return err
		}
		select {
		case b.messages <- m:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func (b *Backend) receiveRequest() (Request, error) {
	m, ok := <-b.messages
	switch {
	case !ok:
		return Request{}, b.lost
	case m.kind != kindRequest:
		return Request{}, errMalformed
	}
	return parseRequest(m.payload)
}

func (b *Backend) send(kind byte, fields ...string) error {
	return writeMessage(b.out, kind, encodeRecord(fields...))
}

// Query implements db.Reader. The backend enforces the context's deadline.
func (b *Backend) Query(ctx context.Context, sql string, params []string, row func(fields [][]byte) error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	var limit int64
	deadline, limited := ctx.Deadline()
	if limited {
		limit = min(max(time.Until(deadline).Milliseconds(), 0)+1, math.MaxInt32)
	}
	if err := b.send(kindQuery, append([]string{strconv.FormatInt(limit, 10), sql}, params...)...); err != nil {
		return err
	}
	err := b.receiveRows(row)
	if err != nil && limited && !time.Now().Before(deadline) {
		<-ctx.Done()
		return context.Cause(ctx)
	}
	return err
}

// receiveRows reads to the end of the answer even if row refuses, so that the
// next query starts afresh.
func (b *Backend) receiveRows(row func(fields [][]byte) error) (refused error) {
	for m := range b.messages {
		switch {
		case m.kind == kindRows && refused == nil:
			refused = eachRecord(m.payload, row)
		case m.kind == kindRows:
		case m.kind == kindFailed && refused == nil:
			return parseError(m.payload)
		case m.kind == kindFailed, m.kind == kindDone:
			return refused
		default:
			return errMalformed
		}
	}
	return b.lost
}

// parseError returns the error of a failed query, as a connection would.
func parseError(payload []byte) error {
	err := eachRecord(payload, func(fields [][]byte) error {
		if len(fields) != 4 {
			return errMalformed
		}
		return &pgconn.PgError{
			Severity: "ERROR", Code: string(fields[0]), Message: string(fields[1]), Detail: string(fields[2]), Hint: string(fields[3]),
		}
	})
	return cmp.Or(err, errMalformed)
}

// Property adds a line to what EXPLAIN shows.
func (b *Backend) Property(label, value string) error { return b.send(kindProperty, label, value) }

// Warn raises a warning in the caller's session.
func (b *Backend) Warn(text string) error { return b.send(kindWarning, text) }

// Define adds a CREATE FOREIGN TABLE statement to an import.
func (b *Backend) Define(statement string) error { return b.send(kindDefinition, statement) }

// Rows starts a scan's result, after which no query can run. It returns where to
// write the rows, in COPY's text format and with the columns in this order.
func (b *Backend) Rows(columns []string) (io.Writer, error) {
	return dataWriter{b.out}, b.send(kindColumns, columns...)
}

type dataWriter struct{ out io.Writer }

// Write implements io.Writer.
func (w dataWriter) Write(data []byte) (int, error) {
	if err := writeMessage(w.out, kindData, data); err != nil {
		return 0, err
	}
	return len(data), nil
}
