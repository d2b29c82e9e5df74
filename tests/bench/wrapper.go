package main

import (
	"errors"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/tests/internal/bench"
)

func newWrapperCommand(o *options) *cobra.Command {
	var (
		sizes    []int
		variants []string
		repeats  int
	)
	cmd := &cobra.Command{
		Use:   "wrapper",
		Short: "Time a scan of a foreign table, beside clean --dry-run",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			tables, err := orderTables(variants, sizes)
			if err != nil {
				return err
			}
			if repeats < 1 {
				return errors.New("--repeats must be 1 or more")
			}
			o.withExtension = true
			return o.withLab(cmd.Context(), func(lab *bench.Lab) error {
				report := newTable("table", "rows", "clean --dry-run", "scan", "scan / dry run", "CPU of dry run", "CPU of scan", "ratio")
				defer report.print(cmd.OutOrStdout())
				for _, orders := range tables {
					best, err := lab.Wrapper(cmd.Context(), orders, repeats)
					if err != nil {
						return err
					}
					report.add(string(orders.Variant), strconv.Itoa(orders.Rows), seconds(best.DryRun), seconds(best.Scan), ratio(best.Scan, best.DryRun),
						seconds(best.DryRunCPU), seconds(best.ScanCPU), ratio(best.ScanCPU, best.DryRunCPU))
				}
				return nil
			})
		},
	}
	cmd.Flags().IntSliceVar(&sizes, "rows", []int{100_000}, "the sizes of the table")
	cmd.Flags().StringSliceVar(&variants, "variant", []string{string(example.Plain), string(example.Repeated)}, "the shapes of the table, as for speed")
	cmd.Flags().IntVar(&repeats, "repeats", 3, "how many runs to take the best of")
	return cmd
}
