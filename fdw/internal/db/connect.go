package db

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgconn/ctxwatch"
	"github.com/jackc/pgx/v5/pgproto3"
)

// connectTimeout applies where the connection string sets none.
const connectTimeout = 10 * time.Second

// readBytes lets one system call take all the rows that have arrived, where pgx takes 8 kB.
const readBytes = 256 << 10

// Configure reads a connection string, or the PG* variables if it is empty.
// The connection keeps no prepared statement, so it works through a pooler.
func Configure(url string) (*pgx.ConnConfig, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		// The parser's error quotes the string, and cannot find the password in
		// one that is malformed.
		return nil, errors.New("the connection settings are not valid; a URL looks like postgres://user@host:5432/database")
	}
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
	config.RuntimeParams["client_encoding"] = "UTF8"
	if config.RuntimeParams["application_name"] == "" {
		config.RuntimeParams["application_name"] = "pud-fdw"
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	config.BuildContextWatcherHandler = func(conn *pgconn.PgConn) ctxwatch.Handler {
		return &pgconn.CancelRequestContextWatcherHandler{Conn: conn, DeadlineDelay: cleanupTimeout}
	}
	config.BuildFrontend = func(r io.Reader, w io.Writer) *pgproto3.Frontend {
		return pgproto3.NewFrontend(bufio.NewReaderSize(r, readBytes), w)
	}
	return config, nil
}

// Connect opens a connection. Its error is one line, with no password in it.
func Connect(ctx context.Context, config *pgx.ConnConfig) (*pgx.Conn, error) {
	conn, err := pgx.ConnectConfig(ctx, config)
	if err == nil {
		return conn, nil
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	cause := strings.Join(strings.Fields(err.Error()), " ")
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		cause = refusal.Message
	} else if dial, ok := errors.AsType[*net.OpError](err); ok {
		cause = dial.Err.Error()
	}
	return nil, fmt.Errorf("cannot connect to Postgres at %s, port %d: %s", config.Host, config.Port, cause)
}
