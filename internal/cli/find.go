package cli

import (
	"context"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const runArgumentHelp = `RUN is an id from "simrep status", four or more of its first characters, or its study's name.`

// findRun looks up what the user called a run.
func findRun(ctx context.Context, c *client.Client, called string) (*pb.GetRunResponse, error) {
	run, unknown := c.Get(ctx, called)
	if status.Code(unknown) != codes.NotFound {
		return run, blameArguments(unknown)
	}
	all, err := c.Status(ctx)
	if err != nil {
		return nil, err
	}
	var ids []string
	for _, r := range all.Runs {
		if r.Name == called {
			ids = append(ids, r.Id)
		}
	}
	switch len(ids) {
	case 0:
		return nil, badInput(unknown)
	case 1:
		return c.Get(ctx, ids[0])
	}
	return nil, badInputf("several runs are of a study named %q; give one's id: %s", called,
		escape.Terminal(strings.Join(ids, ", ")))
}

// blameArguments gives the exit code of bad input to a call that named something wrongly.
func blameArguments(err error) error {
	if code := status.Code(err); code == codes.NotFound || code == codes.InvalidArgument {
		return badInput(err)
	}
	return err
}
