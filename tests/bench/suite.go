package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/tests/internal/bench"
)

const suiteLabels, suiteDuplicates = 20, 500

// A part of the suite is one table of docs/benchmarks.md, with a row for each set and case.
type part struct {
	name   string
	header []string
	cases  func(dir string) []bench.Case
	cells  func(bench.Outcome) []string
}

var (
	scoreHeader = []string{"precision", "recall", "F1", "calibration error", "time", "peak memory"}

	parts = []part{
		{"accuracy", scoreHeader, accuracyCases, scoreCells},
		{
			"harm", []string{"cells changed", "in 10,000"},
			always(bench.Case{Undamaged: true}, bench.Case{Undamaged: true, NoRules: true}),
			func(o bench.Outcome) []string {
				return []string{strconv.Itoa(o.Changes), fmt.Sprintf("%.1f", o.ChangesPer10000())}
			},
		},
		{"damage", scoreHeader, always(bench.Case{Damage: 0.01}, bench.Case{Damage: 0.05}, bench.Case{Damage: 0.15}), scoreCells},
		{
			"duplicates", []string{"original kept", "calibration error"}, always(bench.Case{Duplicates: suiteDuplicates}),
			func(o bench.Outcome) []string { return []string{percent(o.OriginalsKept), share(o.CalibrationError())} },
		},
	}
)

func always(cases ...bench.Case) func(string) []bench.Case {
	return func(string) []bench.Case { return cases }
}

// accuracyCases runs a set with its rules, with each of its optional files, with labels, and with nothing.
func accuracyCases(dir string) []bench.Case {
	cases := []bench.Case{{}}
	files, _ := filepath.Glob(filepath.Join(dir, "*.sql")) // The folder was itself found by a pattern.
	for _, file := range files {
		if name := filepath.Base(file); name != "rules.sql" {
			cases = append(cases, bench.Case{SQL: []string{name}})
		}
	}
	return append(cases, bench.Case{Labels: suiteLabels}, bench.Case{NoRules: true})
}

func scoreCells(o bench.Outcome) []string {
	return []string{
		share(o.Precision()), share(o.Recall()), share(o.F1()), share(o.CalibrationError()),
		seconds(o.Run.Wall), mebibytes(o.Run.PeakBytes),
	}
}

func newSuiteCommand(o *options) *cobra.Command {
	var all, only []string
	for _, p := range parts {
		all = append(all, p.name)
	}
	cmd := &cobra.Command{
		Use:     "suite FOLDER",
		Short:   "Run every set under a folder, and print the tables of docs/benchmarks.md",
		Example: "  go run ./tests/bench suite ../shared/benchmarks --only accuracy,harm",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			rules, err := filepath.Glob(filepath.Join(args[0], "*", "rules.sql"))
			if err != nil || len(rules) == 0 {
				return errors.Join(err, fmt.Errorf("no folder under %s has a rules.sql", args[0]))
			}
			for _, name := range only {
				if !slices.Contains(all, name) {
					return fmt.Errorf("unknown part %q; the parts are %v", name, all)
				}
			}
			return o.withLab(cmd.Context(), func(lab *bench.Lab) (failures error) {
				for _, p := range parts {
					if slices.Contains(only, p.name) {
						table, err := p.run(cmd.Context(), lab, rules)
						table.print(cmd.OutOrStdout())
						failures = errors.Join(failures, err)
					}
				}
				return failures
			})
		},
	}
	cmd.Flags().StringSliceVar(&only, "only", all, "the parts to run")
	return cmd
}

// run goes on after a case fails, so that one fault does not hide the other figures.
func (p part) run(ctx context.Context, lab *bench.Lab, ruleFiles []string) (results *table, failures error) {
	results = newTable(append([]string{"set", "given"}, p.header...)...)
	for _, file := range ruleFiles {
		dir := filepath.Dir(file)
		for _, c := range p.cases(dir) {
			outcome, err := lab.Accuracy(ctx, dir, c)
			if ctx.Err() != nil {
				return results, ctx.Err()
			}
			cells := p.cells(outcome)
			if err != nil {
				cells = slices.Repeat([]string{"failed"}, len(p.header))
				failures = errors.Join(failures, fmt.Errorf("%s (%v): %w", dir, c, err))
			}
			results.add(append([]string{filepath.Base(dir), c.String()}, cells...)...)
		}
	}
	return results, failures
}
