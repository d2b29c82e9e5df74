package pgtest

import (
	"context"
	"errors"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/internal/migrate"
	"github.com/pud-fdw/pud-fdw/internal/pgserver"
)

// template names a database that has the catalog, and the role that owns that.
const template = "migrated"

var makeTemplate = sync.OnceValue(func() error {
	server, err := startShared()
	if err != nil {
		return err
	}
	return migrateTemplate(context.Background(), server)
})

func migrateTemplate(ctx context.Context, server *pgserver.Server) error {
	url, err := server.CreateDatabase(ctx, template, "")
	if err != nil {
		return err
	}
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return err
	}
	if _, err := migrate.Up(ctx, config); err != nil {
		return err
	}
	super, err := pgx.Connect(ctx, server.URL("postgres"))
	if err != nil {
		return err
	}
	// Otherwise REASSIGN OWNED, in a copy, would take the template along.
	_, err = super.Exec(ctx, "ALTER DATABASE "+template+" OWNER TO CURRENT_USER")
	return errors.Join(err, super.Close(ctx))
}

// Migrated is [New] for a database whose owner has installed the catalog. It
// copies one, which is much quicker than migrating.
func Migrated(tb testing.TB) *DB {
	tb.Helper()
	if err := makeTemplate(); err != nil {
		tb.Fatal(err)
	}
	db := NewWith(tb, "TEMPLATE "+template)
	super := db.Super()
	super.Exec("REASSIGN OWNED BY " + template + " TO " + db.Role)
	_ = super.Conn.Close(tb.Context()) // The socket is closed whatever the server answers.
	return db
}
