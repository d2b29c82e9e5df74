// Package demo is the guided tour of `pud-fdw demo`. It runs the commands and
// the SQL that a user would, against a private Postgres, and shows each with
// its result.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/internal/pgserver"
)

// Options connect the tour to the program around it.
type Options struct {
	// Command runs a pud-fdw command line against a database, printing to out.
	Command func(ctx context.Context, databaseURL string, args []string, out io.Writer) error
	// Out receives the tour as it goes, and Progress what is not part of it.
	Out, Progress io.Writer
	// Styled allows bold and colour in Out.
	Styled bool
	// Keep leaves the database up after the tour, until the context ends.
	Keep bool
	// Report is where the HTML report goes. If empty, it goes with the database.
	Report string
	// Done is called when the tour is over, before any wait for Keep.
	Done func(Transcript) error
}

// Transcript is what the tour did.
type Transcript struct {
	Actions []Action `json:"actions"`
	// DatabaseURL is set when the database is kept.
	DatabaseURL string `json:"database_url,omitempty"`
}

// Action is one command or statement of the tour, with its result.
type Action struct {
	Step    string     `json:"step"`
	Command []string   `json:"command,omitempty"`
	Output  string     `json:"output,omitempty"`
	SQL     string     `json:"sql,omitempty"`
	Columns []string   `json:"columns,omitempty"`
	Rows    [][]string `json:"rows,omitempty"`
}

// Run gives the tour. However it ends, the server and its files are gone.
func Run(ctx context.Context, options Options) (err error) {
	fmt.Fprintln(options.Progress, "Starting a private Postgres...")
	server, err := pgserver.Start(ctx, pgserver.Options{
		Progress: options.Progress,
		Settings: map[string]string{"wal_level": "logical"}, // So that `serve` can be tried on a kept database.
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, server.Stop()) }()

	t := &tour{Options: options}
	if t.scratch, err = os.MkdirTemp("", "pud-demo-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(t.scratch)) }()
	if t.url, err = server.CreateDatabase(ctx, "demo", ""); err != nil {
		return err
	}
	if t.conn, err = pgx.Connect(ctx, t.url); err != nil {
		return err
	}
	defer t.conn.Close(ctx)
	if err := t.walk(ctx); err != nil {
		return err
	}

	if options.Keep {
		t.transcript.DatabaseURL = t.url
	}
	t.farewell()
	if err := options.Done(t.transcript); err != nil {
		return err
	}
	if options.Keep {
		<-ctx.Done()
	}
	return nil
}

func (t *tour) farewell() {
	t.heading("What next")
	if !t.Keep {
		t.say("The database ends here. To explore it yourself, run `pud-fdw demo --keep`. For a table of your own, " +
			"set PUD_DATABASE_URL and start with `pud-fdw migrate`.")
		return
	}
	t.say("The database stays up until you press Ctrl-C, and is then deleted. In another terminal:")
	t.code(fmt.Sprintf("export PUD_DATABASE_URL='%s'\npsql \"$PUD_DATABASE_URL\"", t.url))
}
