package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/tests/internal/bench"
)

func newSpeedCommand(o *options) *cobra.Command {
	var (
		sizes    []int
		variants []string
		opts     bench.SpeedOptions
		follow   bool
	)
	cmd := &cobra.Command{
		Use:   "speed",
		Short: "Time clean on generated orders, beside COPY and a majority vote in SQL",
		Example: `  go run ./tests/bench speed
  go run ./tests/bench speed --rows 100000,1000000 --variant plain,big-group,long-text
  go run ./tests/bench speed --follow --rows 100000`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if follow {
				return o.withLab(cmd.Context(), func(lab *bench.Lab) error { return followSpeed(cmd, lab, sizes) })
			}
			tables, err := orderTables(variants, sizes)
			if err != nil {
				return err
			}
			return o.withLab(cmd.Context(), func(lab *bench.Lab) error {
				report := newSpeedReport()
				defer report.cleaning.print(cmd.OutOrStdout())
				defer report.baselines.print(cmd.OutOrStdout())
				for _, orders := range tables {
					fmt.Fprintf(cmd.ErrOrStderr(), "%s, %d rows\n", orders.Variant, orders.Rows)
					speed, err := lab.Speed(cmd.Context(), orders, opts)
					if err != nil {
						return err
					}
					report.add(orders, speed)
				}
				return nil
			})
		},
	}
	cmd.Flags().IntSliceVar(&sizes, "rows", []int{1_000_000}, "the sizes of the table")
	cmd.Flags().BoolVar(&follow, "follow", false, "time instead how soon serve repairs a typo that was just committed")
	cmd.Flags().StringSliceVar(&variants, "variant", []string{string(example.Plain), string(example.Repeated)},
		fmt.Sprint("the shapes of the table, of ", example.Variants(), "; repeated is subset repair under one key"))
	cmd.Flags().StringVar(&opts.KeepOdds, "keep-odds", "", "give the repeated variant this keep_odds, instead of learning the odds")
	cmd.Flags().BoolVar(&opts.Again, "again", false, "also time a second clean, which replaces the results of the first")
	cmd.Flags().BoolVar(&opts.CleanOnly, "clean-only", false, "time clean alone, with no baseline and no score")
	cmd.MarkFlagsMutuallyExclusive("again", "clean-only")
	return cmd
}

func orderTables(variants []string, sizes []int) (tables []example.Orders, err error) {
	for _, name := range variants {
		if !slices.Contains(example.Variants(), example.Variant(name)) {
			return nil, fmt.Errorf("unknown variant %q; the variants are %v", name, example.Variants())
		}
		for _, rows := range sizes {
			if rows < 1 {
				return nil, errors.New("--rows must be 1 or more")
			}
			tables = append(tables, example.Orders{Rows: rows, Variant: example.Variant(name), Seed: bench.DefaultSeed})
		}
	}
	return tables, nil
}

type speedReport struct {
	baselines, cleaning *table
	previous            map[example.Variant]bench.Speed
}

func newSpeedReport() *speedReport {
	return &speedReport{
		baselines: newTable("table", "rows", "COPY", "vote", "vote's F1", "COPY of clean.T / COPY", "filter uses index"),
		cleaning: newTable("table", "rows", "clean", "/ vote", "/ COPY", "/ size before", "CPU", "peak memory",
			"F1", "calibration error", "again"),
		previous: map[example.Variant]bench.Speed{},
	}
}

func (r *speedReport) add(orders example.Orders, s bench.Speed) {
	var vote, voteF1, overVote, growth, again string
	if s.Again.Wall > 0 {
		again = seconds(s.Again.Wall)
	}
	if s.Vote > 0 {
		vote, voteF1, overVote = seconds(s.Vote), share(s.VoteScore.F1()), ratio(s.Clean.Wall, s.Vote)
	}
	if before, ok := r.previous[orders.Variant]; ok {
		growth = ratio(s.Clean.Wall, before.Clean.Wall)
	}
	r.previous[orders.Variant] = s

	name, rows := string(orders.Variant), strconv.Itoa(orders.Rows)
	if s.Copy == 0 {
		r.cleaning.add(name, rows, seconds(s.Clean.Wall), "", "", growth, seconds(s.Clean.CPU), mebibytes(s.Clean.PeakBytes), "", "", "")
		return
	}
	r.baselines.add(name, rows, seconds(s.Copy), vote, voteF1, ratio(s.CopyView, s.Copy), strconv.FormatBool(s.UsesIndex))
	r.cleaning.add(name, rows, seconds(s.Clean.Wall), overVote, ratio(s.Clean.Wall, s.Copy), growth,
		seconds(s.Clean.CPU), mebibytes(s.Clean.PeakBytes), share(s.Score.F1()), share(s.Score.CalibrationError()), again)
}
