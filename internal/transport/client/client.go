// Package client is how the commands talk to a coordinator, in this process or
// on a cluster. Every call finds the leader and lives through its replacement.
// Errors print plainly and keep their gRPC code for status.Code.
package client

import (
	"context"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"

	"github.com/simrep/simrep/internal/transport"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Options says how to reach the coordinators.
type Options struct {
	Dialer transport.Dialer
	// Addrs has the address of at least one of them.
	Addrs []string
	// Patience is how long a call waits for a leader; 0 is for ever. A client
	// that has submitted or watched a run waits for ever from then on.
	Patience time.Duration
	// Trouble, if set, hears why calls are held up, and nil when that is over.
	Trouble func(error)
}

// Client is safe for concurrent use.
type Client struct {
	cluster  *transport.Cluster
	patience time.Duration
	attached atomic.Bool
}

// New returns a Client, which connects at its first call.
func New(o Options) *Client {
	return &Client{cluster: transport.NewCluster(o.Addrs, o.Dialer.Dial, o.Trouble), patience: o.Patience}
}

// Close closes the connections.
func (c *Client) Close() error { return c.cluster.Close() }

func (c *Client) do(ctx context.Context, call func(context.Context, *transport.Attempt) error) error {
	if c.attached.Load() {
		return c.cluster.Do(ctx, 0, call)
	}
	return c.cluster.Do(ctx, c.patience, call)
}

// ask makes a unary call, given as a service's constructor and one of its methods.
func ask[Service, Request, Response any](ctx context.Context, c *Client, service func(grpc.ClientConnInterface) Service,
	method func(Service, context.Context, Request, ...grpc.CallOption) (Response, error), request Request,
) (response Response, err error) {
	err = c.do(ctx, func(ctx context.Context, at *transport.Attempt) (err error) {
		response, err = method(service(at.Conn), ctx, request)
		return err
	})
	return response, err
}

// Status returns the runs, workers and coordinators.
func (c *Client) Status(ctx context.Context) (*pb.StatusResponse, error) {
	return ask(ctx, c, pb.NewRunServiceClient, pb.RunServiceClient.Status, &pb.StatusRequest{})
}

// Get returns what was submitted for a run, and its state. id may be a unique prefix.
func (c *Client) Get(ctx context.Context, id string) (*pb.GetRunResponse, error) {
	return ask(ctx, c, pb.NewRunServiceClient, pb.RunServiceClient.GetRun, &pb.RunRequest{Id: id})
}

// Cancel ends a run as interrupted.
func (c *Client) Cancel(ctx context.Context, id string) (*pb.RunState, error) {
	return ask(ctx, c, pb.NewRunServiceClient, pb.RunServiceClient.Cancel, &pb.RunRequest{Id: id})
}
