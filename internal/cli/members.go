package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/internal/ui/console"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func init() { register(newMembersCommand) }

type membersCall func(ctx context.Context, c *client.Client, args []string) (*pb.Members, error)

func newMembersCommand() *cobra.Command {
	list := func(ctx context.Context, c *client.Client, _ []string) (*pb.Members, error) { return c.Members(ctx) }
	cmd := membersCommand(list, &cobra.Command{
		Use:   "members",
		Short: "List, add or remove coordinators",
		Example: `  simrep members --cluster node1:7400 --certs certs

  # Replace the dead machine c with d, which was started with --id d --join.
  simrep members remove c --cluster node1:7400 --certs certs
  simrep members add d node4:7400 --cluster node1:7400 --certs certs`,
		Args: cobra.NoArgs,
	})
	cmd.AddCommand(
		membersCommand(list, &cobra.Command{
			Use: "list", Short: "List the coordinators", Args: cobra.NoArgs,
			Example: "  simrep members list --cluster node1:7400 --certs certs",
		}),
		membersCommand(addMember, &cobra.Command{
			Use: "add ID ADDR", Short: "Add a coordinator, or change one's address", Args: cobra.RangeArgs(1, 2),
			Long: "Add a coordinator that was started on a blank folder with --id ID --join. " +
				"It votes once it has caught up.",
			Example: "  simrep members add d node4:7400 --cluster node1:7400 --certs certs",
		}),
		membersCommand(func(ctx context.Context, c *client.Client, args []string) (*pb.Members, error) {
			return c.RemoveMember(ctx, args[0])
		}, &cobra.Command{
			Use: "remove ID", Short: "Remove a coordinator", Args: oneArgument("a coordinator's id"),
			Example: "  simrep members remove c --cluster node1:7400 --certs certs",
		}),
	)
	return cmd
}

// addMember takes ID ADDR, or ID=ADDR as in --peers.
func addMember(ctx context.Context, c *client.Client, args []string) (*pb.Members, error) {
	entry := args[0]
	if len(args) == 2 {
		entry += "=" + args[1]
	}
	peers, err := parsePeers(entry)
	if err == nil && len(peers) != 1 {
		err = errors.New("add one coordinator at a time, as in `simrep members add d node4:7400`")
	}
	if err != nil {
		return nil, badInput(err)
	}
	id := peerNames(peers)
	return c.AddMember(ctx, id, peers[id])
}

// membersCommand completes a command that ends by listing the members.
func membersCommand(call membersCall, cmd *cobra.Command) *cobra.Command {
	var conn connection
	var asJSON bool
	conn.addFlags(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return conn.withClient(cmd, func(c *client.Client) error {
			members, err := call(cmd.Context(), c, args)
			if err != nil {
				return blameArguments(err)
			}
			w := cmd.OutOrStdout()
			if asJSON {
				return printJSON(w, map[string]any{"members": membersJSON(members.Members)})
			}
			return printLines(w, console.Of(w).Table(membersTable(members.Members)))
		})
	}
	return cmd
}

type memberJSON struct {
	ID        string `json:"id"`
	Address   string `json:"address"`
	Voter     bool   `json:"voter"`
	Leader    bool   `json:"leader"`
	Reachable bool   `json:"reachable"`
	Version   string `json:"version,omitempty"`
	Trouble   string `json:"trouble,omitempty"`
}

func membersJSON(members []*pb.Member) []memberJSON {
	list := make([]memberJSON, len(members))
	for i, m := range members {
		list[i] = memberJSON{m.Id, m.Address, m.Voter, m.Leader, m.Reachable, m.Version, m.Trouble}
	}
	return list
}

func membersTable(members []*pb.Member) console.Table {
	table := console.Table{Columns: titled("coordinator", "address", "state", "version", "")}
	for _, m := range members {
		state := "follower"
		switch {
		case m.Leader:
			state = "leader"
		case !m.Reachable && m.Trouble != "":
			state = "refused"
		case !m.Reachable:
			state = "unreachable"
		case !m.Voter:
			state = "catching up"
		}
		table.Rows = append(table.Rows, plainRow(m.Id, m.Address, state, m.Version, m.Trouble))
	}
	return table
}
