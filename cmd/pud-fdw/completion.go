package main

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/fdw"
)

// completionTimeout is how long a press of Tab may wait for the database.
const completionTimeout = 2 * time.Second

// plainName matches the names that mean nothing to a shell. Only those are offered.
var plainName = regexp.MustCompile(`^[\pL\pN_.]+$`)

// completionExamples says how each shell takes its script.
var completionExamples = map[string]string{
	"bash":       "  source <(pud-fdw completion bash)",
	"fish":       "  pud-fdw completion fish > ~/.config/fish/completions/pud-fdw.fish",
	"powershell": "  pud-fdw completion powershell | Out-String | Invoke-Expression",
	"zsh":        "  source <(pud-fdw completion zsh)",
}

// addBuiltInCommands adds cobra's help and completion, with examples like the others.
func addBuiltInCommands(root *cobra.Command) {
	root.CompletionOptions.SetDefaultShellCompDirective(cobra.ShellCompDirectiveNoFileComp)
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Example = "  pud-fdw help clean"
		case "completion":
			cmd.Short = "Print a shell's script for completing commands, flags, tables and columns"
			cmd.Example = completionExamples["bash"] + "\n" + completionExamples["fish"]
			// Without these, an unknown shell would print the help and succeed.
			cmd.Args, cmd.RunE = cobra.NoArgs, func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
			for _, shell := range cmd.Commands() {
				shell.Example = completionExamples[shell.Name()]
			}
		}
	}
}

// tables lists the database's tables, or none if it does not answer at once.
func (a *app) tables(cmd *cobra.Command) []fdw.Table {
	ctx, cancel := context.WithTimeout(cmd.Context(), completionTimeout)
	defer cancel()
	client, err := fdw.Connect(ctx, a.url())
	if err != nil {
		return nil
	}
	defer client.Close(ctx)
	tables, _ := client.Tables(ctx) // A completion has nowhere to show an error.
	return tables
}

func offer(names []string, prefix string) ([]string, cobra.ShellCompDirective) {
	unfit := func(name string) bool { return !strings.HasPrefix(name, prefix) || !plainName.MatchString(name) }
	return slices.DeleteFunc(names, unfit), cobra.ShellCompDirectiveNoFileComp
}

// anyTable completes the name of a table, registered or not.
func (a *app) anyTable(cmd *cobra.Command, _ []string, prefix string) ([]string, cobra.ShellCompDirective) {
	var names []string
	for _, table := range a.tables(cmd) {
		names = append(names, table.Name)
	}
	return offer(names, prefix)
}

// registeredTable completes the name of a registered table that is not yet an argument.
func (a *app) registeredTable(cmd *cobra.Command, args []string, prefix string) ([]string, cobra.ShellCompDirective) {
	var names []string
	for _, table := range a.tables(cmd) {
		if table.Registered && !slices.Contains(args, table.Name) {
			names = append(names, table.Name)
		}
	}
	return offer(names, prefix)
}

// column completes the name of a column of the table in the first argument.
func (a *app) column(cmd *cobra.Command, args []string, prefix string) ([]string, cobra.ShellCompDirective) {
	for _, table := range a.tables(cmd) {
		if table.Name == strings.TrimPrefix(args[0], "public.") {
			return offer(table.Columns, prefix)
		}
	}
	return offer(nil, prefix)
}

// byPosition completes each argument in its own way, and none past the last.
func byPosition(complete ...cobra.CompletionFunc) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, prefix string) ([]string, cobra.ShellCompDirective) {
		if len(args) >= len(complete) {
			return offer(nil, prefix)
		}
		return complete[len(args)](cmd, args, prefix)
	}
}
