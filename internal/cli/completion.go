package cli

import "github.com/spf13/cobra"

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
		Args:      cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs),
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
