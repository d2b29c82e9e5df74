package main

import (
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var flagName = regexp.MustCompile(` --([a-z-]+)`)

func checkHelp(t *testing.T, cmd *cobra.Command) {
	if cmd.Hidden {
		return
	}
	if cmd.Short == "" || !strings.Contains(cmd.Example, cmd.CommandPath()) {
		t.Errorf("%s needs a summary, and an example that runs it", cmd.CommandPath())
	}
	if strings.Contains(cmd.Use, "TABLE") && cmd.ValidArgsFunction == nil {
		t.Errorf("%s does not complete its table", cmd.CommandPath())
	}
	for _, flag := range flagName.FindAllStringSubmatch(cmd.Example, -1) {
		if cmd.Flag(flag[1]) == nil {
			t.Errorf("an example of %s has the unknown flag --%s", cmd.CommandPath(), flag[1])
		}
	}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if flag.Usage == "" {
			t.Errorf("%s does not say what --%s does", cmd.CommandPath(), flag.Name)
		}
	})
	for _, sub := range cmd.Commands() {
		checkHelp(t, sub)
	}
}

func TestEveryCommandHasHelpWithExamples(t *testing.T) {
	checkHelp(t, newRootCommand(&app{stdout: io.Discard, stderr: io.Discard}))
}
