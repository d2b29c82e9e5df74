package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/fdw"
)

func init() { register(newDiscoverCommand) }

func newDiscoverCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "discover TABLE",
		Short: "Suggest rules for a table, as SQL",
		Long: `Print the functional dependencies, keys and NOT NULL checks that nearly hold in
a table, and types for its text columns, as SQL to paste. Nothing is written: keep
the rules that are true of your data, and not just of today's rows.`,
		Example: `  pud-fdw discover customers
  pud-fdw discover sales.orders > rules.sql`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: byPosition(a.anyTable),
		RunE: a.connected(func(ctx context.Context, client *fdw.Client, args []string) error {
			progress := a.startProgress()
			found, err := client.Discover(ctx, args[0], fdw.DiscoverOptions{Progress: progress.stage})
			progress.stop()
			if err != nil {
				return err
			}
			return a.print(found, describeDiscovery(found))
		}),
	}
}

func describeDiscovery(d *fdw.Discovery) string {
	var b strings.Builder
	fmt.Fprintf(&b, "-- %s: %s found in %s\n", printable(d.Table), count(len(d.Rules), "rule"), count(d.Rows, "row"))
	if d.Register != "" {
		fmt.Fprintln(&b, d.Register)
	}
	for _, rule := range d.Rules {
		fmt.Fprintf(&b, "%s  -- support %s, %s%s\n", rule.SQL, count(rule.Support, "row"), count(rule.Exceptions, "exception"), describeCopies(rule.Copies))
	}
	return b.String()
}

func describeCopies(n int) string {
	if n == 0 {
		return ""
	}
	return fmt.Sprintf("\n--   The table repeats %s under this key. Only repair => 'subset' removes duplicates: see the tutorial.", count(n, "row"))
}
