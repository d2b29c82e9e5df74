package main

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"time"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/fdw"
)

// mostJobs is far more than a machine has memory for, and within what the queue allows.
const mostJobs = 1000

func init() { register(newServeCommand) }

func newServeCommand(a *app) *cobra.Command {
	var opts fdw.ServeOptions
	var level slog.Level
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Keep the results fresh: schedules, requests and changes",
		Long: `Run until stopped, and clean each table when its schedule says, when
pud.request_clean is called, or, with follow_changes, when its rows change.

Any number of workers, on any machines, can serve one database. They need a
direct connection, not a pooler. The log goes to stderr, as JSON with --json.`,
		Example: `  pud-fdw serve
  pud-fdw serve --listen 127.0.0.1:9187 --json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := checkServeOptions(opts); err != nil {
				return usageError{err}
			}
			format := &slog.HandlerOptions{Level: level}
			if opts.Log = slog.New(slog.NewTextHandler(a.stderr, format)); a.json {
				opts.Log = slog.New(slog.NewJSONHandler(a.stderr, format))
			}
			return fdw.Serve(cmd.Context(), a.url(), opts)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.Listen, "listen", "", "the HOST:PORT of /healthz and /metrics (default: none)")
	flags.IntVar(&opts.Jobs, "jobs", fdw.DefaultJobs, "how many scheduled or requested runs, and how many shards, to work on at once")
	flags.DurationVar(&opts.PollInterval, "poll-interval", fdw.DefaultPollInterval, "how often to look at a followed table's rules, and at its rows without replication")
	flags.Int32Var(&opts.MaxWALMiB, "max-wal-mib", fdw.DefaultMaxWALMiB, "drop the replication slot, and poll for a while, if it keeps more WAL than this")
	flags.DurationVar(&opts.ShutdownTimeout, "shutdown-timeout", fdw.DefaultShutdownTimeout, "how long runs may go on after SIGTERM or Ctrl-C")
	flags.DurationVar(&opts.KeepRuns, "keep-runs", fdw.DefaultKeepRuns, "how long to keep the rows of pud.runs")
	flags.Uint64Var(&opts.Seed, "seed", 0, "the seed of every random draw")
	flags.TextVar(&level, "log-level", slog.LevelInfo, "the least `level` that is logged: debug, info, warn or error")
	return cmd
}

func checkServeOptions(opts fdw.ServeOptions) error {
	if opts.Jobs < 1 || opts.Jobs > mostJobs {
		return fmt.Errorf("--jobs must be from 1 to %d", mostJobs)
	}
	if opts.MaxWALMiB < 1 {
		return errors.New("--max-wal-mib must be 1 or more")
	}
	if min(opts.PollInterval, opts.ShutdownTimeout, opts.KeepRuns) < time.Millisecond {
		return errors.New("--poll-interval, --shutdown-timeout and --keep-runs must be 1ms or more")
	}
	if _, _, err := net.SplitHostPort(opts.Listen); err != nil && opts.Listen != "" {
		return fmt.Errorf("--listen must be a host and a port, such as 127.0.0.1:9187, not %q", opts.Listen)
	}
	return nil
}
