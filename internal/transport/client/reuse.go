package client

import (
	"context"

	"github.com/simrep/simrep/internal/transport"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// GetWithTasks is Get, with the keys of the tasks that have stored values.
func (c *Client) GetWithTasks(ctx context.Context, id string) (*pb.GetRunResponse, error) {
	return ask(ctx, c, pb.NewRunServiceClient, pb.RunServiceClient.GetRun, &pb.RunRequest{Id: id, ListTasks: true})
}

// Reuse gives a run some stored values of an earlier one.
func (c *Client) Reuse(ctx context.Context, request *pb.ReuseRequest) (*pb.RunState, error) {
	return ask(ctx, c, pb.NewRunServiceClient, pb.RunServiceClient.Reuse, request)
}

// ReuseFile gives such a run a file that those values keep.
func (c *Client) ReuseFile(ctx context.Context, id string, file *pb.File, path string) error {
	return c.do(ctx, func(ctx context.Context, at *transport.Attempt) error {
		stream, err := pb.NewRunServiceClient(at.Conn).PutFile(ctx)
		if err != nil {
			return err
		}
		return transport.SendFile(at, stream, id, file, path)
	})
}
