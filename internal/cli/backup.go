package cli

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/ui/escape"
)

func init() { register(newBackupCommand) }

func newBackupCommand() *cobra.Command {
	var conn connection
	var force bool
	cmd := &cobra.Command{
		Use:     "backup FILE",
		Short:   "Save all of a cluster's runs to one file",
		Long:    "Save all runs, results and files as they stand at one moment. The cluster goes on working meanwhile.",
		Example: "  simrep backup monday.backup --cluster node1:7400 --certs certs",
		Args:    oneArgument("the file to write"),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := args[0]
			if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
				return badInputf("%s is not a plain file; give the name of the file to write", path)
			} else if err == nil && !force {
				return badInputf("%s exists; choose another name, or give --force to replace it", path)
			}
			return conn.withClient(cmd, func(c *client.Client) error {
				size, err := c.Backup(cmd.Context(), path)
				if err != nil {
					return err
				}
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s (%s).\n", escape.Terminal(path),
					digits.CountOf(uint64(size), "byte"))
				return err
			})
		},
	}
	conn.addFlags(cmd)
	cmd.Flags().BoolVar(&force, "force", false, "replace FILE if it exists")
	return cmd
}
