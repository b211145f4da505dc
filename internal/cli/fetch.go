package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func init() { register(newFetchCommand) }

func newFetchCommand() *cobra.Command {
	var f attachFlags
	cmd := &cobra.Command{
		Use:   "fetch RUN",
		Short: "Write the folder of a run that has ended on a cluster",
		Long: `Write a run's folder, with copies of its input files, print its result and exit with its code.
` + runArgumentHelp,
		Example: "  simrep fetch 3f9a --out results --cluster node1:7400 --certs certs",
		Args:    oneArgument("a run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.attach(cmd, args[0], func(run *pb.RunState) error {
				if run.GetStatus() != pb.Status_STATUS_RUNNING {
					return nil
				}
				id := escape.Terminal(run.Id)
				return fmt.Errorf("%s is still running, with %s stored. To wait for it: %s",
					id, digits.CountOf(run.Stored, "replication"), f.conn.comeBack(id, f.out))
			})
		},
	}
	f.addFlags(cmd)
	return cmd
}
