package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/fdw"
)

func init() { register(newReportCommand) }

func newReportCommand(a *app) *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "report TABLE --out FILE",
		Short: "Write an HTML report of a table's errors and repairs",
		Long: `Write one self-contained HTML file: errors by column and kind, each rule's
violations before and after, the spread of confidence, the learned dependencies,
and up to 1,000 repairs, those most worth labelling first.

The table is cleaned as it is now, and nothing is written to the database. The
file holds the table's data, so a new one is readable only by you.`,
		Example: `  pud-fdw report customers --out customers.html
  pud-fdw report sales.orders --out - | gzip > orders.html.gz`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: byPosition(a.registeredTable),
		PreRunE: func(*cobra.Command, []string) error {
			switch {
			case out == "":
				return usageError{errors.New("--out needs the name of a file, or - for stdout")}
			case out == "-" && a.json:
				return usageError{errors.New("--json needs stdout, so --out has to name a file")}
			}
			return checkDestination(out)
		},
	}
	cmd.Flags().StringVarP(&out, "out", "o", "", "the `FILE` to write, or - for stdout (required)")
	cobra.CheckErr(cmd.MarkFlagFilename("out", "html"))
	seed := publishedSeedFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, client *fdw.Client, args []string) error {
		// The page is finished before the file is touched, so a failure leaves the last one.
		var page bytes.Buffer
		progress := a.startProgress()
		summary, err := client.Report(ctx, args[0], &page, fdw.ReportOptions{Seed: seed(), Progress: progress.stage})
		progress.stop()
		if err != nil {
			return err
		}
		defer a.warn(summary.Warnings)
		if out == "-" {
			_, err = page.WriteTo(a.stdout)
			return err
		}
		if err := os.WriteFile(out, page.Bytes(), 0o600); err != nil {
			return fmt.Errorf("write the report: %w", err)
		}
		return a.print(struct {
			*fdw.ReportSummary
			File string `json:"file"`
		}{summary, out}, fmt.Sprintf("Wrote %s: %s in %s of %s, %s listed.\n",
			printable(out), count(summary.Repairs, "repair"), count(summary.Rows, "row"), printable(summary.Table), number(summary.Listed)))
	})
	return cmd
}

// checkDestination finds the usual mistakes in a file's name before the work is done.
func checkDestination(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() && path != "-" {
		return fmt.Errorf("cannot write the report to %s, which is a directory", path)
	}
	if _, err := os.Stat(filepath.Dir(path)); err != nil {
		return fmt.Errorf("cannot write the report to %s: %w", path, err)
	}
	return nil
}
