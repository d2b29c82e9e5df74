package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/fdw"
)

// app is what all commands share: the global flags, and where to print.
type app struct {
	databaseURL    string
	memoryLimit    string
	json           bool
	stdout, stderr io.Writer
}

// commands is filled by each command's file, through register.
var commands []func(*app) *cobra.Command

func register(command func(*app) *cobra.Command) { commands = append(commands, command) }

func newRootCommand(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "pud-fdw",
		Short: "Probabilistic data cleaning for PostgreSQL",
		Long: `pud-fdw learns how a table's clean data looks and how it got damaged, and
publishes clean views with a probability for every repair. It never writes to
your tables.

It connects through --database-url, else PUD_DATABASE_URL, else the PG* variables.`,
		Example: `  pud-fdw demo
  pud-fdw migrate
  psql -c "SELECT pud.register('customers')"
  pud-fdw clean`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	// The variable is not the flag's default, because help would print it.
	root.PersistentFlags().StringVar(&a.databaseURL, "database-url", "", "the database, as postgres://user@host:5432/name")
	root.PersistentFlags().StringVar(&a.memoryLimit, "memory-limit", "",
		"refuse work that needs more than this, such as 4GiB (default: PUD_MEMORY_LIMIT, else 80% of the machine's or container's memory)")
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print the result as JSON")
	for _, command := range commands {
		root.AddCommand(command(a))
	}
	addBuiltInCommands(root)
	return root
}

// url returns the connection string, which is empty if the PG* variables decide.
func (a *app) url() string { return cmp.Or(a.databaseURL, os.Getenv("PUD_DATABASE_URL")) }

// connected makes a command's RunE out of a function that needs the database.
func (a *app) connected(run func(ctx context.Context, client *fdw.Client, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		ctx := cmd.Context()
		client, err := fdw.Connect(ctx, a.url())
		if err != nil {
			return fmt.Errorf("%w; name a running database with --database-url, PUD_DATABASE_URL or the PG* variables", err)
		}
		defer client.Close(ctx)
		return run(ctx, client, args)
	}
}
