// Package migrate applies and undoes the files of package migrations.
//
// Its own two SQL files are not migrations: they run at every call, so they have
// to work on the catalog of any release.
package migrate

import (
	"context"
	"database/sql"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"

	"github.com/pud-fdw/pud-fdw/migrations"
)

//go:embed prepare.sql
var prepareSQL string

//go:embed unregister.sql
var unregisterSQL string

// lockSQL makes migrations take turns. The lock belongs to a transaction, so
// that it also works through a pooler. The key spells "pud-fdw".
const lockSQL = `SELECT pg_catalog.pg_advisory_xact_lock(x'7075642d666477'::bigint)`

// The errors of a catalog that is not this program's.
var (
	ErrMissing = errors.New("this database has no catalog: run `pud-fdw migrate`")
	ErrOlder   = errors.New("the catalog is older than this program: run `pud-fdw migrate`")
	ErrNewer   = errors.New("the catalog is newer than this program: upgrade pud-fdw")
)

// Compare returns ErrOlder or ErrNewer, unless the last migration that a catalog
// has applied is this program's last.
func Compare(applied int64) error {
	switch latest := slices.Max(Versions()); {
	case applied < latest:
		return ErrOlder
	case applied > latest:
		return ErrNewer
	}
	return nil
}

// Versions returns the numbers of all migrations, in ascending order.
func Versions() []int64 {
	var versions []int64
	for _, name := range fileNames() {
		version, _ := goose.NumericComponent(name) // The embedded names all start with a number.
		versions = append(versions, version)
	}
	return versions
}

func fileNames() []string {
	names, _ := fs.Glob(migrations.Files, "*.sql") // Only a malformed pattern fails.
	return names
}

// Up applies the missing migrations, each in a transaction of its own, and
// returns their file names. Concurrent calls take turns. It opens three
// connections.
func Up(ctx context.Context, config *pgx.ConnConfig) ([]string, error) {
	return UpTo(ctx, config, slices.Max(Versions()))
}

// UpTo is Up for the migrations numbered version or lower.
func UpTo(ctx context.Context, config *pgx.ConnConfig, version int64) ([]string, error) {
	config = config.Copy()
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
	db := stdlib.OpenDB(*config)
	defer func() { _ = db.Close() }()

	turn, err := db.BeginTx(ctx, nil)
	if err != nil {
		return nil, err
	}
	defer func() { _ = turn.Rollback() }()
	if _, err := turn.ExecContext(ctx, "SET LOCAL idle_in_transaction_session_timeout = 0; "+lockSQL); err != nil {
		return nil, err
	}
	if _, err := db.ExecContext(ctx, prepareSQL); err != nil {
		return nil, err
	}
	applied, err := apply(ctx, db, version)
	if err == nil && version >= jobsVersion {
		err = upJobs(ctx, config)
	}
	return applied, err
}

func apply(ctx context.Context, db *sql.DB, version int64) ([]string, error) {
	provider, err := goose.NewProvider(goose.DialectPostgres, db, migrations.Files,
		goose.WithTableName("pud.migrations"), goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return nil, err
	}
	last, err := provider.GetDBVersion(ctx) // This creates pud.migrations.
	if err != nil {
		return nil, err
	}
	if errors.Is(Compare(last), ErrNewer) {
		return nil, ErrNewer
	}
	results, err := provider.UpTo(ctx, version)
	if partial, ok := errors.AsType[*goose.PartialError](err); ok {
		return nil, fmt.Errorf("migration %s: %w", partial.Failed.Source.Path, partial.Err)
	}
	applied := []string{}
	for _, result := range results {
		applied = append(applied, result.Source.Path)
	}
	return applied, err
}

// Down unregisters every table, undoes every applied migration and drops the
// schema, and says whether there was a catalog. It does all that within tx,
// where goose would commit after each file, so that a failure loses nothing.
func Down(ctx context.Context, tx pgx.Tx) (bool, error) {
	if _, err := tx.Exec(ctx, lockSQL); err != nil {
		return false, err
	}
	var exists bool
	if err := tx.QueryRow(ctx, `SELECT to_regclass('pud.migrations') IS NOT NULL`).Scan(&exists); err != nil || !exists {
		return false, err
	}
	var applied []int64
	if err := tx.QueryRow(ctx, appliedSQL).Scan(&applied); err != nil {
		return true, err
	}
	statements, err := downStatements(applied)
	for i := 0; err == nil && i < len(statements); i++ {
		_, err = tx.Exec(ctx, statements[i])
	}
	return true, err
}

const appliedSQL = `SELECT ARRAY(SELECT version_id FROM pud.migrations WHERE version_id > 0 ORDER BY version_id DESC)`

func downStatements(applied []int64) ([]string, error) {
	statements := []string{unregisterSQL}
	names, versions := fileNames(), Versions()
	for _, version := range applied {
		i := slices.Index(versions, version)
		if i < 0 {
			return nil, ErrNewer
		}
		text, err := migrations.Files.ReadFile(names[i])
		if err != nil {
			return nil, err
		}
		_, down, _ := strings.Cut(string(text), "-- +goose Down")
		statements = append(statements, down)
	}
	return append(statements, `DROP TABLE pud.migrations; DROP SCHEMA pud`), nil
}
