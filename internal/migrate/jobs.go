package migrate

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"github.com/riverqueue/river/rivermigrate"
)

const (
	// jobsVersion is the migration that creates the schema of the job queue.
	jobsVersion = 27
	// riverVersion is the last of River's migrations. Raise it only together with a
	// new file: that makes workers ask for `pud-fdw migrate`, and its Down section
	// drops what River has added.
	riverVersion = 8
)

// upJobs applies River's own migrations. They come after all of ours, so none of
// ours can refer to River's tables.
func upJobs(ctx context.Context, config *pgx.ConnConfig) error {
	poolConfig, err := pgxpool.ParseConfig("")
	if err != nil {
		return err
	}
	poolConfig.ConnConfig = config
	pool, err := pgxpool.NewWithConfig(ctx, poolConfig)
	if err != nil {
		return err
	}
	defer pool.Close()
	migrator, err := rivermigrate.New(riverpgxv5.New(pool), &rivermigrate.Config{Schema: "pud_jobs", Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	existing, err := migrator.ExistingVersions(ctx)
	if err == nil && len(existing) < riverVersion {
		_, err = migrator.Migrate(ctx, rivermigrate.DirectionUp, &rivermigrate.MigrateOpts{TargetVersion: riverVersion})
	}
	if err != nil {
		return fmt.Errorf("create the job queue: %w", err)
	}
	return nil
}
