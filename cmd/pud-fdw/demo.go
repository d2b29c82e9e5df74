package main

import (
	"context"
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/pud-fdw/pud-fdw/internal/demo"
)

func init() { register(newDemoCommand) }

func newDemoCommand(a *app) *cobra.Command {
	var keep bool
	var report string
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Take a tour on a private, throwaway Postgres",
		Long: `Starts a private Postgres, loads damaged business listings, cleans them, and
shows the results with the SQL that reads them. It never connects to a database
of yours, and leaves nothing running.

It uses the machine's PostgreSQL 15 or later, or the one whose bin directory
PUD_POSTGRES_BIN names. If there is none, it downloads one.`,
		Example: `  pud-fdw demo
  pud-fdw demo --keep
  pud-fdw demo --report listings.html`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			options := demo.Options{
				Command:  runNested,
				Out:      a.stdout,
				Progress: a.stderr,
				Styled:   takesColour(a.stdout),
				Keep:     keep,
				Report:   report,
				Done:     func(transcript demo.Transcript) error { return a.print(transcript, "") },
			}
			if a.json {
				options.Out = io.Discard
			}
			return demo.Run(cmd.Context(), options)
		},
	}
	cmd.Flags().BoolVar(&keep, "keep", false, "leave the database up until Ctrl-C")
	cmd.Flags().StringVar(&report, "report", "", "keep the tour's HTML report, as `FILE`")
	cobra.CheckErr(cmd.MarkFlagFilename("report", "html"))
	return cmd
}

// runNested runs another command of this program, without its progress.
func runNested(ctx context.Context, databaseURL string, args []string, out io.Writer) error {
	root := newRootCommand(&app{stdout: out, stderr: io.Discard})
	root.SetArgs(append([]string{"--database-url", databaseURL}, args...))
	return root.ExecuteContext(ctx)
}

func takesColour(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
}
