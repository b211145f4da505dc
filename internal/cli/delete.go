package cli

import (
	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func init() { register(newDeleteCommand) }

func newDeleteCommand() *cobra.Command {
	var conn connection
	var guard ownerGuard
	var force, asJSON bool
	cmd := &cobra.Command{
		Use:   "delete RUN",
		Short: "Remove a run and its results from a cluster",
		Long: "Remove a run, its results, and the files that no other run uses. " +
			"Folders that were fetched are not touched.\n" + runArgumentHelp,
		Example: "  simrep delete 3f9a --cluster node1:7400 --certs certs",
		Args:    oneArgument("a run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return conn.withClient(cmd, func(c *client.Client) error {
				run, err := findRun(cmd.Context(), c, args[0])
				if err != nil {
					return err
				}
				if err := guard.check(cmd, &conn, run.GetState()); err != nil {
					return err
				}
				id := run.GetState().GetId()
				if run.GetState().GetStatus() == pb.Status_STATUS_RUNNING && !force {
					return badInputf("%s is still running; cancel it first, or give --force", escape.Terminal(id))
				}
				if err := c.Delete(cmd.Context(), id); err != nil {
					return err
				}
				if asJSON {
					return printJSON(cmd.OutOrStdout(), map[string]string{"deleted": id})
				}
				return printLines(cmd.OutOrStdout(), []string{"Deleted " + escape.Terminal(id) + "."})
			})
		},
	}
	conn.addFlags(cmd)
	guard.addFlags(cmd)
	cmd.Flags().BoolVar(&force, "force", false, "delete it even if it is still running")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}
