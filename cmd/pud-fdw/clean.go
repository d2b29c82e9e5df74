package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/fdw"
)

func init() { register(newCleanCommand) }

func newCleanCommand(a *app) *cobra.Command {
	var opts fdw.CleanOptions
	cmd := &cobra.Command{
		Use:   "clean [TABLE...]",
		Short: "Clean tables and publish the results",
		Long: `Clean the named tables, or all registered ones, and publish for each table T the
views clean.T, clean.T_probabilities, clean.T_candidates and clean.T_repairs.

Tables that constraints tie together are cleaned together. A run that fails
leaves its last results in place, and does not stop the other tables.`,
		Example: `  pud-fdw clean
  pud-fdw clean customers sales.orders
  pud-fdw clean customers --dry-run --json`,
		ValidArgsFunction: a.registeredTable,
		RunE: a.connected(func(ctx context.Context, client *fdw.Client, tables []string) error {
			preferHugePages()
			progress := a.startProgress()
			opts.Tables, opts.Progress = tables, progress.stage
			runs, err := client.Clean(ctx, opts)
			progress.stop()
			if len(runs) == 0 {
				return err
			}
			printErr := a.print(map[string][]fdw.Run{"runs": runs}, describeRuns(runs))
			for _, run := range runs {
				a.warn(run.Warnings)
			}
			return cmp.Or(err, printErr)
		}),
	}
	cmd.Flags().BoolVar(&opts.DryRun, "dry-run", false, "compute and report, but write nothing")
	cmd.Flags().Uint64Var(&opts.Seed, "seed", 0, "the seed of every random draw")
	return cmd
}

func describeRuns(runs []fdw.Run) string {
	var b strings.Builder
	for _, run := range runs {
		if run.Status == fdw.Failed {
			continue
		}
		for _, table := range run.Tables {
			b.WriteString(describeTable(table))
		}
		for _, q := range run.Queries {
			if q.Published {
				fmt.Fprintf(&b, "query %s: %s\n", printable(q.Name), count(q.Answers, "answer"))
			}
		}
		fmt.Fprintf(&b, "  %s\n", strings.Join(runFacts(run), "; "))
		b.WriteString(describeRemaining(run.Violations))
	}
	return b.String()
}

func describeTable(t fdw.TableSummary) string {
	line := printable(t.Table)
	if t.View != "" {
		line += " -> " + printable(t.View)
	}
	repairs := count(t.CellsChanged, "cell") + " changed"
	if t.Repair == "subset" {
		repairs = count(t.RowsDropped, "row") + " dropped"
	}
	line += ": " + count(t.Rows, "row") + ", " + repairs
	if t.Doubtful > 0 {
		line += fmt.Sprintf(" (%s with probability below 0.9)", number(t.Doubtful))
	}
	return line + "\n"
}

// describeRemaining names the constraints that are still violated, the worst first.
func describeRemaining(all []fdw.Violations) string {
	const listed = 5
	left := slices.DeleteFunc(slices.Clone(all), func(v fdw.Violations) bool { return v.Remaining == 0 })
	slices.SortStableFunc(left, func(a, b fdw.Violations) int { return cmp.Compare(b.Remaining, a.Remaining) })
	var b strings.Builder
	for _, v := range left[:min(len(left), listed)] {
		fmt.Fprintf(&b, "  %s still has %s", printable(v.Constraint), count(int(v.Remaining), "violation"))
		if v.SQL != "" {
			b.WriteString(": " + v.SQL)
		}
		b.WriteString("\n")
	}
	if len(left) > listed {
		fmt.Fprintf(&b, "  and %s, which --json lists\n", count(len(left)-listed, "more constraint"))
	}
	return b.String()
}

func runFacts(run fdw.Run) []string {
	var facts []string
	var observed, remaining int
	for _, v := range run.Violations {
		observed, remaining = observed+int(v.Observed), remaining+int(v.Remaining)
	}
	if len(run.Violations) > 0 {
		facts = append(facts, fmt.Sprintf("%s before, %s after", count(observed, "violation"), number(remaining)))
	}
	if !run.MLIExact {
		facts = append(facts, "not proven to be the most likely repair")
	}
	if !run.ProbabilitiesExact {
		facts = append(facts, "some probabilities are approximate")
	}
	if run.DryRun {
		facts = append(facts, "dry run, nothing written")
	}
	return append(facts, fmt.Sprintf("%.1f s", run.Seconds))
}
