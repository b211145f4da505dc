package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/simrep/simrep/rngstreams"
)

func init() { register(newCompletionCommand) }

// newCompletionCommand stands in for cobra's own, which has no examples in its help.
func newCompletionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "completion bash|zsh|fish|powershell",
		Short: "Print the script that completes commands and flags in a shell",
		Example: `  source <(simrep completion bash)    # in ~/.bashrc; needs the bash-completion package
  source <(simrep completion zsh)     # in ~/.zshrc, after compinit
  simrep completion fish > ~/.config/fish/completions/simrep.fish
  simrep completion powershell | Out-String | Invoke-Expression`,
		ValidArgs: []string{"bash", "zsh", "fish", "powershell"},
		Args:      cobra.MatchAll(oneArgument("a shell: bash, zsh, fish or powershell"), cobra.OnlyValidArgs),
		RunE: func(cmd *cobra.Command, args []string) error {
			root, out := cmd.Root(), cmd.OutOrStdout()
			switch args[0] {
			case "bash":
				return root.GenBashCompletionV2(out, true)
			case "zsh":
				return root.GenZshCompletion(out)
			case "fish":
				return root.GenFishCompletion(out, true)
			}
			return root.GenPowerShellCompletionWithDesc(out)
		},
	}
}

// flagChoices are the values of the flags that take one of a few words, in whichever
// command has them. A command offers those that its help for the flag names.
var flagChoices = map[string][]string{
	"as":           {"series", "replications", "means"},
	"date-order":   {"dmy", "mdy", "ymd"},
	"generator":    rngstreams.Names(),
	"log-format":   {"auto", "json", "text"},
	"log-level":    {"debug", "info", "warn", "error", "off"},
	"role":         {"coordinator", "worker", "client"},
	"trace-format": {"text", "csv"},
	"trace-level":  {"events", "state", "draws"},
}

// completeFlags lets a shell offer those words, and only folders where a flag takes one.
func completeFlags(cmd *cobra.Command) {
	complete := func(f *pflag.Flag) {
		if choices, ok := flagChoices[f.Name]; ok {
			choices = slices.DeleteFunc(slices.Clone(choices), func(word string) bool {
				return !strings.Contains(f.Usage, word)
			})
			cobra.CheckErr(cmd.RegisterFlagCompletionFunc(f.Name,
				cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
		} else if takes, _ := pflag.UnquoteUsage(f); takes == "DIR" {
			cobra.CheckErr(cmd.RegisterFlagCompletionFunc(f.Name,
				cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)))
		}
	}
	cmd.LocalFlags().VisitAll(complete)
	for _, child := range cmd.Commands() {
		completeFlags(child)
	}
}
