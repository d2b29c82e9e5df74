// Command bench measures pud-fdw's accuracy and speed: it builds the real
// binary, and runs it against a private Postgres. See docs/benchmarks.md.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/pud-fdw/pud-fdw/internal/pgserver"
	"github.com/pud-fdw/pud-fdw/tests/internal/bench"
	"github.com/pud-fdw/pud-fdw/tests/internal/extension"
	"github.com/pud-fdw/pud-fdw/tests/internal/program"
)

// options are the flags that every benchmark has.
type options struct {
	binary    string
	cleanArgs []string
	keep      bool
	// withExtension gives the server the foreign data wrapper.
	withExtension bool
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	var o options
	root := newSetCommand(&o)
	root.SilenceUsage = true
	root.CompletionOptions.DisableDefaultCmd = true
	root.PersistentFlags().StringVar(&o.binary, "binary", "", "measure this executable, instead of building one")
	root.PersistentFlags().StringArrayVar(&o.cleanArgs, "clean-arg", nil, "one more argument for pud-fdw clean")
	root.PersistentFlags().BoolVar(&o.keep, "keep", false, "print the database's URL, and wait for Enter before dropping it")
	root.AddCommand(newSuiteCommand(&o), newSpeedCommand(&o), newQueryCommand(&o), newWrapperCommand(&o))
	err := root.ExecuteContext(ctx)
	stop()
	if err != nil {
		os.Exit(1)
	}
}

// withLab sets up a binary and a server, and removes them afterwards.
func (o *options) withLab(ctx context.Context, use func(*bench.Lab) error) (err error) {
	dir, err := os.MkdirTemp("", "pud-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	lab := &bench.Lab{CleanArgs: o.cleanArgs}
	if lab.Binary, err = o.executable(ctx, dir); err != nil {
		return err
	}
	if lab.Server, err = o.server(ctx, dir); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, lab.Server.Stop()) }()
	if o.keep {
		lab.Inspect = func(url string) { awaitEnter(ctx, url) }
	}
	return use(lab)
}

func (o *options) server(ctx context.Context, dir string) (*pgserver.Server, error) {
	if !o.withExtension {
		return pgserver.Start(ctx, pgserver.Options{Progress: os.Stderr, Settings: map[string]string{"wal_level": "logical"}})
	}
	// The server may run under another account, and starts the binary itself.
	if err := os.Chmod(dir, 0o755); err != nil {
		return nil, err
	}
	return extension.Start(ctx, dir)
}

func (o *options) executable(ctx context.Context, dir string) (program.Binary, error) {
	if o.binary == "" {
		return program.Build(ctx, dir)
	}
	path, err := filepath.Abs(o.binary)
	return program.Binary(path), err
}

func awaitEnter(ctx context.Context, url string) {
	fmt.Fprintf(os.Stderr, "psql '%s'\nPress Enter to go on.\n", url)
	entered := make(chan struct{})
	go func() {
		_, _ = fmt.Scanln() // The end of the input is as good as a line.
		close(entered)
	}()
	select {
	case <-entered:
	case <-ctx.Done():
	}
}
