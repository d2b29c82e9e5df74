package pgtest

import (
	"context"
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/internal/pgserver"
)

// DB is one session in a test's own database. Its methods fail the test on an
// error, unless they say otherwise. Like its Conn, it serves one goroutine.
type DB struct {
	Name   string // The database.
	Role   string // The session's role.
	URL    string // Connects to the same database as the same role.
	Conn   *pgx.Conn
	Server *pgserver.Server

	tb testing.TB
}

var serial atomic.Int64

// New creates an empty database on the shared server, and connects as its
// owner, who is not a superuser. It is dropped when the test ends.
func New(tb testing.TB) *DB {
	tb.Helper()
	return NewWith(tb, "")
}

// NewWith is New with more clauses for CREATE DATABASE, such as
// "TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C'".
func NewWith(tb testing.TB, clauses string) *DB {
	tb.Helper()
	server := Shared(tb)
	name := nextName("test")
	tb.Cleanup(func() {
		// This only frees disk early; a replication slot that is still closing may prevent it.
		if err := server.DropDatabase(context.Background(), name); err != nil {
			tb.Log(err)
		}
	})
	return create(tb, server, name, clauses)
}

// NewOn is New on a server from [Private].
func NewOn(tb testing.TB, server *pgserver.Server) *DB {
	tb.Helper()
	return create(tb, server, nextName("test"), "")
}

// Open connects to a database that the test has made itself, on a server from [Private].
func Open(tb testing.TB, server *pgserver.Server, url string) *DB {
	tb.Helper()
	db := (&DB{Server: server, tb: tb}).connect(url)
	db.Name = db.Conn.Config().Database
	return db
}

func nextName(prefix string) string { return fmt.Sprintf("%s_%d", prefix, serial.Add(1)) }

func create(tb testing.TB, server *pgserver.Server, name, clauses string) *DB {
	tb.Helper()
	url, err := server.CreateDatabase(tb.Context(), name, clauses)
	if err != nil {
		tb.Fatal(err)
	}
	return (&DB{Name: name, Server: server, tb: tb}).connect(url)
}

// Session opens another session as the same role.
func (db *DB) Session() *DB {
	db.tb.Helper()
	return db.connect(db.URL)
}

// Super opens a session in the same database as a superuser.
func (db *DB) Super() *DB {
	db.tb.Helper()
	return db.connect(db.Server.URL(db.Name))
}

// NewRole creates a role that was granted nothing, and opens a session as it.
func (db *DB) NewRole() *DB {
	db.tb.Helper()
	role := nextName("role")
	password, err := db.Server.CreateRole(db.tb.Context(), role)
	if err != nil {
		db.tb.Fatal(err)
	}
	return db.connect(db.Server.URLAs(role, password, db.Name))
}

// For returns the same session, reporting its failures to a subtest.
func (db *DB) For(tb testing.TB) *DB {
	session := *db
	session.tb = tb
	return &session
}

func (db *DB) connect(url string) *DB {
	db.tb.Helper()
	config, err := pgx.ParseConfig(url)
	if err != nil {
		db.tb.Fatal(err)
	}
	config.RuntimeParams["client_encoding"] = "UTF8"
	// Tests change tables and views under their own queries, so cache no plans.
	config.DefaultQueryExecMode = pgx.QueryExecModeDescribeExec
	conn, err := pgx.ConnectConfig(db.tb.Context(), config)
	if err != nil {
		db.tb.Fatal(err)
	}
	db.tb.Cleanup(func() { _ = conn.Close(context.Background()) })
	return &DB{Name: db.Name, Role: config.User, URL: url, Conn: conn, Server: db.Server, tb: db.tb}
}
