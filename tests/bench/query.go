package main

import (
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/tests/internal/bench"
)

func newQueryCommand(o *options) *cobra.Command {
	var sizes []int
	cmd := &cobra.Command{
		Use:   "query",
		Short: "Time the refresh of saved select-project-join queries, beside the plain queries",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			tables, err := orderTables([]string{string(example.Plain)}, sizes)
			if err != nil {
				return err
			}
			return o.withLab(cmd.Context(), func(lab *bench.Lab) error {
				report := newTable("query", "rows", "answers", "plain", "refresh", "/ plain")
				defer report.print(cmd.OutOrStdout())
				for _, orders := range tables {
					refreshes, err := lab.Refreshes(cmd.Context(), orders)
					if err != nil {
						return err
					}
					for _, r := range refreshes {
						took := time.Duration(r.Seconds * float64(time.Second))
						report.add(r.Name, strconv.Itoa(orders.Rows), strconv.Itoa(r.Answers), seconds(r.Plain), seconds(took), ratio(took, r.Plain))
					}
				}
				return nil
			})
		},
	}
	cmd.Flags().IntSliceVar(&sizes, "rows", []int{1_000_000}, "the sizes of the table")
	return cmd
}
