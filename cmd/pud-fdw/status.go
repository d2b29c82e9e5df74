package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/fdw"
)

func init() { register(newStatusCommand) }

func newStatusCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "status",
		Short: "Show each registered table, the age of its results and its last run",
		Example: `  pud-fdw status
  pud-fdw status --json`,
		Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, client *fdw.Client, _ []string) error {
			tables, err := client.Status(ctx)
			if err != nil {
				return err
			}
			return a.print(map[string][]fdw.TableStatus{"tables": tables}, describeStatus(tables))
		}),
	}
}

func describeStatus(tables []fdw.TableStatus) string {
	if len(tables) == 0 {
		return "No table is registered. Start with: SELECT pud.register('your_table');\n"
	}
	var b, notes strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "TABLE\tREPAIR\tVIEW\tDATA READ\tLAST RUN")
	for _, t := range tables {
		age, problem := "never", t.Problem
		if t.AsOf != nil {
			age = max(time.Since(*t.AsOf), 0).Round(time.Second).String() + " ago"
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", printable(t.Table), t.Repair, printable(cmp.Or(t.View, "-")), age, describeRecord(t.LastRun))
		if t.LastRun != nil {
			problem = cmp.Or(problem, t.LastRun.Error)
		}
		if problem != "" {
			fmt.Fprintf(&notes, "\n%s: %s\n", printable(t.Table), printableLines(problem))
		}
	}
	_ = w.Flush() // A strings.Builder never fails.
	return b.String() + notes.String()
}

func describeRecord(run *fdw.RunRecord) string {
	switch {
	case run == nil:
		return "-"
	case run.Status != fdw.Succeeded:
		return run.Status
	}
	return fmt.Sprintf("%s: %s, %s changed, %s dropped",
		run.Status, count(run.RowsRead, "row"), count(run.CellsChanged, "cell"), count(run.RowsDropped, "row"))
}
