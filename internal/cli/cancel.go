package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func init() { register(newCancelCommand) }

func newCancelCommand() *cobra.Command {
	var conn connection
	var guard ownerGuard
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "cancel RUN",
		Short: "Stop a run on a cluster, and keep what it has",
		Long: "Stop a run on a cluster. Its results stay: fetch gets them, " +
			"and submitting the study again resumes it.\n" + runArgumentHelp,
		Example: "  simrep cancel 3f9a --cluster node1:7400 --certs certs",
		Args:    oneArgument("a run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return conn.withClient(cmd, func(c *client.Client) error {
				found, err := findRun(cmd.Context(), c, args[0])
				if err != nil {
					return err
				}
				if err := guard.check(cmd, &conn, found.GetState()); err != nil {
					return err
				}
				run, err := c.Cancel(cmd.Context(), found.GetState().GetId())
				if err != nil {
					return blameArguments(err)
				}
				if asJSON {
					return printJSON(cmd.OutOrStdout(), runStateJSON(run))
				}
				line := fmt.Sprintf("%s had already ended: %s.", run.Id, result.StatusName(run.Status))
				if run.Status == pb.Status_STATUS_INTERRUPTED {
					line = fmt.Sprintf("Cancelled %s, with %s stored. Submitting the study again resumes it.", run.Id,
						digits.CountOf(run.Stored, "replication"))
				}
				return printLines(cmd.OutOrStdout(), []string{escape.Terminal(line)})
			})
		},
	}
	conn.addFlags(cmd)
	guard.addFlags(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}
