package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/internal/damage"
	"github.com/pud-fdw/pud-fdw/tests/internal/bench"
)

func newSetCommand(o *options) *cobra.Command {
	var (
		c     bench.Case
		kinds string
		d     details
	)
	cmd := &cobra.Command{
		Use:   "bench FOLDER...",
		Short: "Clean folders that hold dirty.csv, clean.csv and rules.sql, and score the results",
		Example: `  go run ./tests/bench ../shared/benchmarks/hospital --wrong 20 --missed 20
  go run ./tests/bench ../shared/benchmarks/beers --sql types.sql
  go run ./tests/bench ../shared/benchmarks/tax --damage 0.05 --breakdown`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, dirs []string) (err error) {
			if c.Kinds, err = damage.ParseKinds(kinds); err != nil {
				return err
			}
			if !(c.Damage >= 0 && c.Damage <= 1) || min(c.Labels, c.Duplicates) < 0 {
				return errors.New("--damage is a share from 0 to 1, and counts cannot be negative")
			}
			return o.withLab(cmd.Context(), func(lab *bench.Lab) error {
				for _, dir := range dirs {
					outcome, err := lab.Accuracy(cmd.Context(), dir, c)
					if err != nil {
						return err
					}
					printOutcome(cmd.OutOrStdout(), filepath.Base(dir), c, outcome)
					d.print(cmd.OutOrStdout(), outcome)
				}
				return nil
			})
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&c.NoRules, "no-rules", false, "only register the table")
	flags.StringArrayVar(&c.SQL, "sql", nil, "a file to run after the rules, looked for in the folder first")
	flags.IntVar(&c.Labels, "labels", 0, "label this many random rows, and leave them out of the score")
	flags.BoolVar(&c.Learn, "learn", false, "give the labelled rows to pud-fdw learn --truth, not to pud.label")
	flags.BoolVar(&c.Undamaged, "no-harm", false, "clean clean.csv, where every change is harm")
	flags.Float64Var(&c.Damage, "damage", 0, "clean clean.csv with this share of its cells damaged, such as 0.05")
	flags.StringVar(&kinds, "kinds", "", fmt.Sprint("the kinds of damage, with commas between; all by default: ", damage.Kinds()))
	flags.IntVar(&c.Duplicates, "duplicates", 0, "make this many groups of damaged duplicates, and repair by subset")
	flags.Uint64Var(&c.Seed, "seed", bench.DefaultSeed, "draws the labelled rows and the damage")
	flags.IntVar(&d.wrong, "wrong", 0, "list this many wrong changes, spread over the table")
	flags.IntVar(&d.missed, "missed", 0, "list this many wrong cells that were left alone")
	flags.BoolVar(&d.breakdown, "breakdown", false, "score by column, by kind of damage and by probability")
	flags.BoolVar(&d.output, "output", false, "show what pud-fdw clean printed")
	for _, other := range []string{"no-harm", "labels", "no-rules", "sql"} {
		cmd.MarkFlagsMutuallyExclusive("duplicates", other)
	}
	cmd.MarkFlagsMutuallyExclusive("no-harm", "damage")
	return cmd
}

func printOutcome(w io.Writer, set string, c bench.Case, outcome bench.Outcome) {
	fmt.Fprintf(w, "%s (%v)\n  %v\n", set, c, outcome.Score)
	if c.Duplicates > 0 {
		fmt.Fprintf(w, "  the original alone is kept in %s of the groups\n", percent(outcome.OriginalsKept))
	}
	fmt.Fprintf(w, "  time %s  CPU %s  peak memory %s\n", seconds(outcome.Run.Wall), seconds(outcome.Run.CPU), mebibytes(outcome.Run.PeakBytes))
}
