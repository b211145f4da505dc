package cli

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func eachCommand(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, child := range cmd.Commands() {
		eachCommand(child, visit)
	}
}

func commandOutput(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	root := newRoot()
	root.SetOut(&out)
	root.SetErr(&out)
	root.SetArgs(args)
	if err := root.Execute(); err != nil {
		t.Fatal(args, err)
	}
	return out.String()
}

// exampleArguments returns what each line of an example passes to simrep.
func exampleArguments(example string) (lines [][]string) {
	for line := range strings.Lines(strings.ReplaceAll(example, "\\\n", " ")) {
		line, _, _ = strings.Cut(line, " #")
		if _, call, found := strings.Cut(" "+strings.ReplaceAll(line, "(", "( "), " simrep "); found {
			if end := strings.IndexAny(call, "|>&)"); end >= 0 {
				call = call[:end]
			}
			lines = append(lines, strings.Fields(call))
		}
	}
	return lines
}

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	eachCommand(newRoot(), func(cmd *cobra.Command) {
		shown := false
		for _, args := range exampleArguments(cmd.Example) {
			called, rest, err := newRoot().Find(args)
			if err == nil {
				err = called.ParseFlags(rest)
			}
			if err == nil {
				err = called.ValidateArgs(called.Flags().Args())
			}
			if err != nil {
				t.Errorf("%s: the example %v: %v", cmd.CommandPath(), args, err)
			}
			shown = shown || strings.HasPrefix(called.CommandPath(), cmd.CommandPath())
		}
		if !shown || cmd.Short == "" {
			t.Errorf("%s lacks a summary, or an example of itself", cmd.CommandPath())
		}
	})
}

func TestHelpPutsEveryCommandInAGroup(t *testing.T) {
	help := commandOutput(t, "--help")
	if strings.Contains(help, "Additional Commands") ||
		strings.Index(help, "\n  run ") > strings.Index(help, "\n  backup ") {
		t.Errorf("the help is\n%s", help)
	}
}

func TestVersionIsAlsoAFlag(t *testing.T) {
	if flag, command := commandOutput(t, "--version"), commandOutput(t, "version"); flag != command {
		t.Errorf("the flag prints %q, and the command %q", flag, command)
	}
}

func TestCompletion(t *testing.T) {
	for _, shell := range []string{"bash", "zsh", "fish", "powershell"} {
		if script := commandOutput(t, "completion", shell); !strings.Contains(script, cobra.ShellCompRequestCmd) {
			t.Errorf("the script for %s never asks simrep", shell)
		}
	}
	for want, typed := range map[string][]string{
		"reproduce\t": {"rep"},
		"--workers\t": {"run", "--w"},
		"yaml\n":      {"run", ""},
		"latex\n":     {"report", "--format", ""},
		"warn\n":      {"worker", "--log-level", ""},
		"minstd\n":    {"streams", "seeds", "--generator", ""},
		"FilterDirs":  {"members", "add", "--certs", ""},
		"drand48\n:":  {"streams", "check", "--generator", ""},
		"zsh\n":       {"completion", ""},
	} {
		if got := commandOutput(t, append([]string{cobra.ShellCompRequestCmd}, typed...)...); !strings.Contains(got,
			want) {
			t.Errorf("after %q the choices are %q", typed, got)
		}
	}
}
