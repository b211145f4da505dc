package cli

import (
	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/study/schema"
)

func init() { register(newSchemaCommand) }

func newSchemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of the study file, for editors",
		Long: `Print the JSON Schema of the study file. An editor with the YAML language server
completes and explains the keys of a study that begins with this line:

  # yaml-language-server: $schema=simrep.schema.json`,
		Example: "  simrep schema > simrep.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := cmd.OutOrStdout().Write(schema.JSON())
			return err
		},
	}
}
