package main

import (
	"github.com/spf13/cobra"

	"github.com/pud-fdw/pud-fdw/fdw"
)

func init() { register(newWrapperCommand) }

func newWrapperCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:    "wrapper",
		Short:  "Answer the pud_fdw extension, which runs this command itself",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return fdw.ServeWrapper(cmd.Context(), cmd.InOrStdin(), a.stdout)
		},
	}
}
