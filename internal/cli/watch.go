package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func init() { register(newWatchCommand) }

func newWatchCommand() *cobra.Command {
	var f attachFlags
	cmd := &cobra.Command{
		Use:   "watch RUN",
		Short: "Follow a run on a cluster to its end, and write its folder",
		Long: `Follow a run on a cluster, as "simrep run --cluster" does: show its progress, write its
folder, print its result and exit with its code. Ctrl-C leaves the run going.
` + runArgumentHelp,
		Example: "  simrep watch 3f9a --cluster node1:7400 --certs certs",
		Args:    oneArgument("a run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.attach(cmd, args[0], func(*pb.RunState) error { return nil })
		},
	}
	f.addFlags(cmd)
	return cmd
}

// attachFlags are those of the commands that bring a run back from a cluster.
type attachFlags struct {
	conn connection
	out  string
	json bool
}

func (f *attachFlags) addFlags(cmd *cobra.Command) {
	f.conn.addFlags(cmd)
	cmd.Flags().StringVar(&f.out, "out", "", "write the run's folder to `DIR` (default: runs/NAME-HASH)")
	cmd.Flags().BoolVar(&f.json, "json", false, "print result.json")
}

// attach collects a run, unless accept objects to its present state.
func (f *attachFlags) attach(cmd *cobra.Command, id string, accept func(*pb.RunState) error) error {
	return f.conn.withClient(cmd, func(c *client.Client) error {
		run, err := findRun(cmd.Context(), c, id)
		if err != nil {
			return err
		}
		if err := accept(run.GetState()); err != nil {
			return err
		}
		if state := run.GetState(); state.GetDamaged() {
			return errors.New(escape.Terminal(state.GetOutcome().GetReason()))
		}
		s, err := study.Decode(run.GetSubmission().GetStudy())
		if err != nil {
			return err
		}
		dir, err := claimFolder(f.out, s)
		if err != nil {
			return err
		}
		defer dir.Release()
		return collect(cmd, c, &f.conn, s, run.GetState().GetId(), dir, f.json)
	})
}
