package main

import (
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/tests/internal/bench"
)

func followSpeed(cmd *cobra.Command, lab *bench.Lab, sizes []int) error {
	tables, err := orderTables([]string{string(example.Plain)}, sizes)
	if err != nil {
		return err
	}
	report := newTable("rows", "changes by", "median latency", "worst", "median / clean", "worker's CPU for each")
	defer report.print(cmd.OutOrStdout())
	for _, orders := range tables {
		for _, replication := range []bool{true, false} {
			l, err := lab.Latency(cmd.Context(), orders, replication)
			if err != nil {
				return err
			}
			slices.Sort(l.Repairs)
			median := l.Repairs[len(l.Repairs)/2]
			report.add(strconv.Itoa(orders.Rows), l.Mode, seconds(median), seconds(slices.Max(l.Repairs)), ratio(median, l.Clean), seconds(l.CPU))
		}
	}
	return nil
}
