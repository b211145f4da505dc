package cli

import (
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
				return backUp(cmd, c, path)
			})
		},
	}
	conn.addFlags(cmd)
	cmd.Flags().BoolVar(&force, "force", false, "replace FILE if it exists")
	return cmd
}

// backUp gives the file its name only if no run has lost data, so that it never replaces a better backup.
func backUp(cmd *cobra.Command, c *client.Client, path string) error {
	partial := path + ".partial"
	size, err := c.Backup(cmd.Context(), partial)
	if err != nil {
		return err
	}
	state, err := c.Status(cmd.Context())
	if err != nil {
		return errors.Join(err, os.Remove(partial))
	}
	var damaged []string
	for _, run := range state.Runs {
		if run.Damaged {
			damaged = append(damaged, escape.Terminal(run.Id))
		}
	}
	if len(damaged) > 0 {
		return fmt.Errorf("these runs were damaged on the coordinator's disk: %s. All else is backed up in %s. "+
			"Run their studies again, or delete them", strings.Join(damaged, ", "), escape.Terminal(partial))
	}
	if err := os.Rename(partial, path); err != nil {
		return err
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s (%s).\n", escape.Terminal(path),
		digits.CountOf(uint64(size), "byte"))
	return err
}
