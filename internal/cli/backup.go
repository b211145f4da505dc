package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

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
				return errors.Join(err, reportDamagedRuns(cmd.Context(), c))
			})
		},
	}
	conn.addFlags(cmd)
	cmd.Flags().BoolVar(&force, "force", false, "replace FILE if it exists")
	return cmd
}

// reportDamagedRuns fails if a run has lost data, so that such a backup is not taken for a whole one.
func reportDamagedRuns(ctx context.Context, c *client.Client) error {
	state, err := c.Status(ctx)
	var ids []string
	for _, run := range state.GetRuns() {
		if run.Damaged {
			ids = append(ids, escape.Terminal(run.Id))
		}
	}
	if len(ids) == 0 {
		return err
	}
	return fmt.Errorf("the backup is not whole, because these runs were damaged on the coordinator's disk: %s. "+
		"Keep the earlier backups. Run their studies again, or delete them", strings.Join(ids, ", "))
}
