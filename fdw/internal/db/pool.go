package db

import (
	"context"
	"math"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgconn/ctxwatch"
	"github.com/jackc/pgx/v5/pgxpool"
)

// idleConnection is how long a pool keeps a connection that nothing uses.
const idleConnection = time.Minute

// NewPool returns a pool that opens as many connections as are asked for. A run
// holds one while it waits for another, so a limit could deadlock.
func NewPool(ctx context.Context, config *pgx.ConnConfig) (*pgxpool.Pool, error) {
	settings, err := pgxpool.ParseConfig("")
	if err != nil {
		return nil, err
	}
	settings.ConnConfig, settings.MaxConns, settings.MaxConnIdleTime = config, math.MaxInt16, idleConnection
	return pgxpool.NewWithConfig(ctx, settings)
}

// WithoutCancelling returns settings under which the end of a context ends a
// wait for the server's next message, and sends it no cancel request.
func WithoutCancelling(config *pgx.ConnConfig) *pgx.ConnConfig {
	config = config.Copy()
	config.BuildContextWatcherHandler = func(conn *pgconn.PgConn) ctxwatch.Handler {
		return &pgconn.DeadlineContextWatcherHandler{Conn: conn.Conn()}
	}
	return config
}
