package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/fdw"
)

func init() { register(newExplainCommand) }

func newExplainCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain TABLE KEY [COLUMN]",
		Short: "Show why a row or a cell comes out as it does",
		Long: `Show a cell's candidates, what each piece of evidence adds to the odds, the rows
that it conflicts with, and the call that overrules it. With no column, do so for
each cell of the row that is changed or uncertain, or under subset repair for the row.

KEY is the value of the table's key, or the values of a composite key with commas
between. It can also be column=value pairs, or a JSON object, of any columns that
single a row out.

The table is cleaned as it is now, and nothing is written.`,
		Example: `  pud-fdw explain customers 42 city
  pud-fdw explain customers 42 --json
  pud-fdw explain order_lines 1007,3
  pud-fdw explain imports 'name=Ann Lee,zip=53703'
  pud-fdw explain order_lines '{"order_id": 1007, "line": 3}' price`,
		Args:              cobra.RangeArgs(2, 3),
		ValidArgsFunction: byPosition(a.registeredTable, cobra.NoFileCompletions, a.column),
	}
	seed := publishedSeedFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, client *fdw.Client, args []string) error {
		progress := a.startProgress()
		opts := fdw.ExplainOptions{Seed: seed(), Progress: progress.stage}
		if len(args) > 2 {
			opts.Column = args[2]
		}
		explanation, err := client.Explain(ctx, args[0], args[1], opts)
		progress.stop()
		if err != nil {
			return err
		}
		defer a.warn(explanation.Warnings)
		return a.print(explanation, describeExplanation(explanation))
	})
	return cmd
}

// publishedSeedFlag adds --seed, and returns a function that gives nil unless it was used.
func publishedSeedFlag(cmd *cobra.Command) func() *uint64 {
	seed := cmd.Flags().Uint64("seed", 0, "the seed of every random draw (default: that of the published results)")
	return func() *uint64 {
		if cmd.Flags().Changed("seed") {
			return seed
		}
		return nil
	}
}
