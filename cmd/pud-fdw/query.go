package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/fdw"
)

func init() { register(newQueryCommand) }

func newQueryCommand(a *app) *cobra.Command {
	var opts fdw.QueryOptions
	var expect string
	cmd := &cobra.Command{
		Use:   "query SQL",
		Short: "Answer a SELECT with confidences",
		Long: `Answer one read-only SELECT over the dirty tables as they are now. Each answer has
the probability that the query returns it on the intended database, and an error:
0 if that is exact, and otherwise a 95% half-width. Nothing is written.`,
		Example: `  pud-fdw query "SELECT city FROM customers WHERE zip = '02139'"
  pud-fdw query "SELECT state, count(*) FROM customers GROUP BY state" --expect count
  pud-fdw query "SELECT name FROM customers" --consistent --json`,
		Args: func(cmd *cobra.Command, args []string) error {
			if !(opts.Epsilon >= fdw.MinEpsilon && opts.Epsilon < 1) {
				return fmt.Errorf("--epsilon is %g, and must be at least %g and below 1", opts.Epsilon, fdw.MinEpsilon)
			}
			if opts.Consistent && expect != "" {
				return errors.New("--expect needs probabilities, and --consistent gives none")
			}
			return cobra.ExactArgs(1)(cmd, args)
		},
		RunE: a.connected(func(ctx context.Context, client *fdw.Client, args []string) error {
			progress := a.startProgress()
			opts.Progress = progress.stage
			answers, err := client.Query(ctx, args[0], opts)
			progress.stop()
			switch {
			case err != nil:
				return err
			case expect != "":
				return a.printExpectations(ctx, client, answers, expect)
			case a.json:
				return a.print(answers.Rows, "")
			}
			return a.print(nil, describeAnswers(answers))
		}),
	}
	cmd.Flags().BoolVar(&opts.Consistent, "consistent", false, "give only the answers that every cardinality repair gives")
	cmd.Flags().Float64Var(&opts.Epsilon, "epsilon", 0.03, "the largest error of a sampled confidence")
	cmd.Flags().StringVar(&expect, "expect", "", "give the expectation and a 95% interval of this `column`, instead of its values")
	cmd.Flags().Uint64Var(&opts.Seed, "seed", 0, "the seed of every random draw")
	return cmd
}

func describeAnswers(answers *fdw.Answers) string {
	rows := [][]string{append(slices.Clone(answers.Columns), "pud_confidence", "pud_error")}
	for _, answer := range answers.Rows {
		var row []string
		for _, text := range answer.Texts {
			if text == nil {
				text = new("NULL")
			}
			row = append(row, *text)
		}
		rows = append(rows, append(row, rounded(answer.Confidence, 6), rounded(answer.Error, 2)))
	}
	return aligned(rows) + "(" + count(len(answers.Rows), "answer") + ")\n"
}

func (a *app) printExpectations(ctx context.Context, client *fdw.Client, answers *fdw.Answers, column string) error {
	if !slices.Contains(answers.Columns, column) {
		return fmt.Errorf("the query has no column %q: its columns are %s", column, strings.Join(answers.Columns, ", "))
	}
	expectations, err := client.Expect(ctx, answers, column)
	if err != nil {
		return err
	}
	rows := [][]string{{"answer", "confidence", "expected " + column, "95% low", "95% high"}}
	for _, e := range expectations {
		rows = append(rows, []string{string(e.Answer), rounded(e.Confidence, 6), rounded(e.Expectation, 10), rounded(e.Low, 15), rounded(e.High, 15)})
	}
	return a.print(expectations, aligned(rows))
}

func rounded(x float64, digits int) string { return strconv.FormatFloat(x, 'g', digits, 64) }

// aligned lays out rows of the database's texts in columns.
func aligned(rows [][]string) string {
	var b strings.Builder
	columns := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for c := range row {
			if row[c] != strings.TrimSpace(row[c]) { // The padding would hide it.
				row[c] = strconv.Quote(row[c])
			}
			row[c] = printable(row[c])
		}
		fmt.Fprintln(columns, strings.Join(row, "\t"))
	}
	_ = columns.Flush() // A Builder takes any write.
	return b.String()
}
