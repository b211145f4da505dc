package cli

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/version"
)

func init() { register(newVersionCommand) }

func newVersionCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
		Long:    "Print the version. All builds that have a study's numerics number give the same bits for it.",
		Example: "  simrep version",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if asJSON {
				return printJSON(cmd.OutOrStdout(), map[string]any{
					"version": version.String(), "numerics": version.Numerics,
					"latest_numerics": version.LatestNumerics,
					"platform":        version.Platform(), "go": runtime.Version(),
				})
			}
			_, err := fmt.Fprintln(cmd.OutOrStdout(), versionLine())
			return err
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func versionLine() string {
	return fmt.Sprintf("simrep %s (numerics %d to %d, %s, %s)", version.String(), version.Numerics,
		version.LatestNumerics, version.Platform(), runtime.Version())
}
