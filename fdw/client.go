// Package fdw joins the engine to PostgreSQL: it reads the catalog and the
// dirty tables, runs the engine, and publishes the results.
package fdw

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
)

// Client is a connection to one database. It does one thing at a time.
type Client struct {
	conn *pgx.Conn
}

// Connect opens a client. The url is a Postgres URL or a list of key=value
// settings; what it leaves out comes from the PG* variables.
func Connect(ctx context.Context, url string) (*Client, error) {
	config, err := db.Configure(url)
	if err != nil {
		return nil, err
	}
	conn, err := db.Connect(ctx, config)
	if err != nil {
		return nil, err
	}
	return &Client{conn: conn}, nil
}

// Close ends the connection, even if ctx has ended.
func (c *Client) Close(ctx context.Context) {
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	_ = c.conn.Close(ctx) // The socket is closed whatever the server answers.
}

// resolve returns the relation that a name means as SQL, or else letter for
// letter, or 0. It runs outside a snapshot, so that the session's search_path counts.
func (c *Client) resolve(ctx context.Context, name string) (oid uint32, err error) {
	for _, written := range []string{name, pgx.Identifier{name}.Sanitize()} {
		err = c.conn.QueryRow(ctx, "SELECT coalesce(pg_catalog.to_regclass($1)::pg_catalog.oid, 0)", written).Scan(&oid)
		if oid != 0 {
			break
		}
	}
	return oid, err
}
