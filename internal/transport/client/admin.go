package client

import (
	"context"
	"errors"
	"io"

	"github.com/simrep/simrep/internal/fs/atomicfile"
	"github.com/simrep/simrep/internal/transport"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Members returns the coordinators.
func (c *Client) Members(ctx context.Context) (*pb.Members, error) {
	return ask(ctx, c, pb.NewAdminServiceClient, pb.AdminServiceClient.ListMembers, &pb.ListMembersRequest{})
}

// AddMember adds a running, blank coordinator, and returns once it votes.
func (c *Client) AddMember(ctx context.Context, id, addr string) (*pb.Members, error) {
	return ask(ctx, c, pb.NewAdminServiceClient, pb.AdminServiceClient.AddMember,
		&pb.AddMemberRequest{Id: id, Address: addr})
}

// RemoveMember takes a coordinator out of the cluster.
func (c *Client) RemoveMember(ctx context.Context, id string) (*pb.Members, error) {
	return ask(ctx, c, pb.NewAdminServiceClient, pb.AdminServiceClient.RemoveMember, &pb.RemoveMemberRequest{Id: id})
}

// Backup writes all runs and files to path, whole or not at all, and returns
// the size. A backup is of one moment, so it starts again under a new leader.
func (c *Client) Backup(ctx context.Context, path string) (size int64, err error) {
	err = c.do(ctx, func(ctx context.Context, at *transport.Attempt) error {
		stream, err := pb.NewAdminServiceClient(at.Conn).Backup(ctx, &pb.BackupRequest{})
		if err != nil {
			return err
		}
		size = 0
		return atomicfile.Write(path, 0o600, func(w io.Writer) error {
			for {
				frame, err := stream.Recv()
				if errors.Is(err, io.EOF) {
					return nil
				} else if err != nil {
					return err
				}
				at.Heard()
				size += int64(len(frame.Data))
				if _, err := w.Write(frame.Data); err != nil {
					return err
				}
			}
		})
	})
	return size, err
}
