package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/fdw"
)

func init() { register(newUninstallCommand) }

func newUninstallCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "uninstall",
		Short: "Remove the catalog and all published results",
		Long: `Removes the catalog, with its rules, labels and parameters, and everything that
was published. Your tables are not touched. If one of your own objects depends
on something to be removed, it names that object and removes nothing.`,
		Example: "  pud-fdw uninstall",
		Args:    cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, client *fdw.Client, _ []string) error {
			removed, err := client.Uninstall(ctx)
			if err != nil {
				return err
			}
			text := "This database has no catalog.\n"
			if removed {
				text = "Removed the catalog and all published results.\n"
			}
			return a.print(map[string]bool{"removed": removed}, text)
		}),
	}
}
