package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/fdw"
)

func init() { register(newLearnCommand) }

func newLearnCommand(a *app) *cobra.Command {
	var options fdw.LearnOptions
	var forget bool
	cmd := &cobra.Command{
		Use:   "learn TABLE",
		Short: "Fit a table's parameters, and save them for later runs",
		Long: `Fit the parameters of a registered table's model, and save them. Every later
clean and query uses them, until they are learned again or forgotten.

A truth table has the same columns, and the right values for some or all of the
keys. Under subset repair it has exactly the rows that belong.`,
		Example: `  pud-fdw learn customers
  pud-fdw learn customers --truth customers_checked
  pud-fdw learn customers --sample 50000
  pud-fdw learn customers --forget`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: byPosition(a.registeredTable),
		PreRunE: func(cmd *cobra.Command, _ []string) error {
			given := cmd.Flags().Changed
			switch {
			case forget && (given("truth") || given("sample")):
				return usageError{errors.New("--forget learns nothing, so it takes neither --truth nor --sample")}
			case given("truth") && options.Truth == "":
				return usageError{errors.New("--truth needs the name of a table")}
			case given("sample") && options.Sample <= 0:
				return usageError{errors.New("--sample needs a number of rows above 0")}
			}
			return nil
		},
		RunE: a.connected(func(ctx context.Context, client *fdw.Client, args []string) error {
			if forget {
				return a.forget(ctx, client, args[0])
			}
			return a.learn(ctx, client, args[0], options)
		}),
	}
	cmd.Flags().StringVar(&options.Truth, "truth", "", "a `TABLE` of clean rows to learn from")
	cmd.Flags().IntVar(&options.Sample, "sample", 0, "learn a Gibbs model from about `N` random rows")
	cmd.Flags().Uint64Var(&options.Seed, "seed", 0, "decides every random draw")
	cmd.Flags().BoolVar(&forget, "forget", false, "drop the saved parameters")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("truth", a.anyTable))
	return cmd
}

func (a *app) forget(ctx context.Context, client *fdw.Client, table string) error {
	result, err := client.Forget(ctx, table)
	if err != nil {
		return err
	}
	text := "%s has no saved parameters.\n"
	if result.Forgotten {
		text = "Forgot the parameters of %s; each run now learns them afresh.\n"
	}
	return a.print(result, fmt.Sprintf(text, printable(result.Table)))
}

func (a *app) learn(ctx context.Context, client *fdw.Client, table string, options fdw.LearnOptions) error {
	progress := a.startProgress()
	options.Progress = progress.stage
	result, err := client.Learn(ctx, table, options)
	progress.stop()
	if err != nil {
		return err
	}
	defer a.warn(result.Warnings)
	return a.print(result, learnedText(result))
}

func learnedText(result *fdw.Learned) string {
	var b strings.Builder
	from := "with no truth table"
	if result.Truth != "" {
		from = "of " + printable(result.Truth)
	}
	fmt.Fprintf(&b, "Learned %s from %s %s, and saved version %d.\n\n", printable(result.Table), count(result.Rows, "row"), from, result.Version)
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(w, "name\tkind\tvalue\tstd_error\tmethod")
	for _, p := range result.Parameters {
		_, _ = fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", printable(p.Name), p.Kind, significant(p.Value, 4), significant(p.StdError, 2), p.Method)
	}
	_ = w.Flush() // A strings.Builder does not fail.
	return b.String()
}

// significant writes a number to some significant digits, and nothing for none.
func significant(x fdw.Number, n int) string {
	return strings.NewReplacer("NaN", "", "+Inf", "Infinity").Replace(strconv.FormatFloat(float64(x), 'g', n, 64))
}
