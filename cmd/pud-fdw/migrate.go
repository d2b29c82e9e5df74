package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/fdw"
)

func init() { register(newMigrateCommand) }

func newMigrateCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "migrate",
		Short: "Create or upgrade the catalog",
		Long: `Creates the catalog in schema pud, or upgrades it and keeps what it holds.
It needs no superuser, and is safe to run again or from several machines at once.`,
		Example: "  pud-fdw migrate --database-url postgres://app@localhost/shop",
		Args:    cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, client *fdw.Client, _ []string) error {
			applied, err := client.Migrate(ctx)
			if err != nil {
				return err
			}
			text := "The catalog is up to date.\n"
			if len(applied) > 0 {
				text = "Applied " + count(len(applied), "migration") + ". " + text
			}
			return a.print(map[string][]string{"applied": applied}, text)
		}),
	}
}
