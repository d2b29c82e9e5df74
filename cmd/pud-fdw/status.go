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
		Short: "Show each registered table, the age and lag of its results, and its last run",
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
	fmt.Fprintln(w, "TABLE\tREPAIR\tVIEW\tDATA READ\tLAG\tKEPT FRESH BY\tLAST RUN")
	for _, t := range tables {
		age, lag := "never", "unknown"
		if t.AsOf != nil {
			age = roughly(time.Since(*t.AsOf)) + " ago"
		}
		if t.LagSeconds != nil {
			lag = roughly(time.Duration(*t.LagSeconds * float64(time.Second)))
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%s\t%s\n", printable(t.Table), t.Repair, printable(cmp.Or(t.View, "-")),
			age, lag, printable(describeUpkeep(t)), describeRecord(t.LastRun))
		for _, note := range statusNotes(t) {
			fmt.Fprintf(&notes, "\n%s: %s\n", printable(t.Table), printableLines(note))
		}
	}
	_ = w.Flush() // A strings.Builder never fails.
	return b.String() + notes.String()
}

func roughly(d time.Duration) string { return max(d, 0).Round(time.Second).String() }

func describeUpkeep(t fdw.TableStatus) string {
	return cmp.Or(strings.Trim(t.Following+", "+t.Schedule, ", "), "-")
}

func statusNotes(t fdw.TableStatus) (notes []string) {
	switch failure := t.LastError; {
	case t.Problem != "":
		notes = append(notes, t.Problem)
	case failure != nil && (t.AsOf == nil || t.AsOf.Before(failure.At)):
		notes = append(notes, failure.Error)
	case failure != nil:
		notes = append(notes, fmt.Sprintf("the last error, %s ago and before the present results: %s", roughly(time.Since(failure.At)), failure.Error))
	}
	if t.PollingReason != "" {
		notes = append(notes, "polled, because "+t.PollingReason)
	}
	if t.Workers == 0 && (t.Schedule != "" || t.LagSeconds == nil || *t.LagSeconds > 0) {
		notes = append(notes, "no worker is running: start pud-fdw serve")
	}
	return notes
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
