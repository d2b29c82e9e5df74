// Package migrations holds the catalog, schema pud, as numbered SQL files.
//
// The files are numbered by topic: 1-19 the rules and their functions, 20-29
// the stored results, 30-39 the saved parameters, 50-59 the worker. A new
// file may therefore have a lower number than one that is already applied.
package migrations

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
)

//go:embed [0-9]*.sql
var files embed.FS

//go:embed prepare.psql
var prepareSQL string

//go:embed unregister.psql
var unregisterSQL string

// lockSQL makes migrations take turns. The lock belongs to a transaction, so
// that it also works through a pooler. The key spells "pud-fdw".
const lockSQL = `SELECT pg_catalog.pg_advisory_xact_lock(x'7075642d666477'::bigint)`

// ErrNewer is the error for a catalog with a migration that this program lacks.
var ErrNewer = errors.New("the catalog is newer than this program: upgrade pud-fdw")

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
	names, _ := fs.Glob(files, "*.sql") // Only a malformed pattern fails.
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
	provider, err := goose.NewProvider(goose.DialectPostgres, db, files,
		goose.WithTableName("pud.migrations"), goose.WithAllowOutofOrder(true), goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return nil, err
	}
	if _, err := provider.GetDBVersion(ctx); err != nil { // This creates pud.migrations.
		return nil, err
	}
	var newer bool
	if err := db.QueryRowContext(ctx, newerSQL, Versions()).Scan(&newer); err != nil {
		return nil, err
	}
	if newer {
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

const newerSQL = `SELECT EXISTS (SELECT FROM pud.migrations WHERE version_id > 0 AND version_id <> ALL ($1::bigint[]))`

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
		text, err := files.ReadFile(names[i])
		if err != nil {
			return nil, err
		}
		_, down, _ := strings.Cut(string(text), "-- +goose Down")
		statements = append(statements, down)
	}
	return append(statements, `DROP TABLE pud.migrations; DROP SCHEMA pud`), nil
}
