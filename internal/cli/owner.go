package cli

import (
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/simrep/simrep/internal/transport"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// ownerGuard keeps a person from ending another's run by a slip. It is no access control.
type ownerGuard struct{ anyOwner bool }

func (g *ownerGuard) addFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&g.anyOwner, "any-owner", false, cmd.Name()+" it even if it is someone else's")
}

func (g *ownerGuard) check(cmd *cobra.Command, conn *connection, run *pb.RunState) error {
	if g.anyOwner || run.GetOwner() == "" || !term.IsTerminal(int(os.Stdin.Fd())) {
		return nil
	}
	creds, err := conn.credentials(transport.Client)
	if err != nil || !creds.Secure() || creds.Name() == run.Owner {
		return err
	}
	return badInputf("%s belongs to %q, and your certificate names %q; to %s it all the same, give --any-owner",
		escape.Terminal(run.Id), run.Owner, creds.Name(), cmd.Name())
}
