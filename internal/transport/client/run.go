package client

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/transport"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Submit sends the input files that the coordinators lack, and then the study.
// files says where each lies on this machine.
func (c *Client) Submit(
	ctx context.Context, request *pb.SubmitRequest, files func(name string) (path string, err error),
) (state *pb.RunState, err error) {
	request = proto.CloneOf(request)
	request.Nonce = rand.Text()
	err = c.do(ctx, func(ctx context.Context, at *transport.Attempt) (err error) {
		// Deleting another run may take a shared file away between the two steps.
		for range 3 {
			if err = upload(ctx, at, request.GetSubmission().GetStudy().GetFiles(), files); err != nil {
				break
			}
			state, err = pb.NewRunServiceClient(at.Conn).Submit(ctx, request)
			if status.Code(err) != codes.FailedPrecondition {
				break
			}
		}
		return err
	})
	if err == nil {
		c.attached.Store(true)
	}
	return state, err
}

func upload(
	ctx context.Context, at *transport.Attempt, list []*pb.File, locate func(name string) (string, error),
) error {
	if len(list) == 0 {
		return nil
	}
	service := pb.NewRunServiceClient(at.Conn)
	byHash, question := map[string]*pb.File{}, &pb.MissingFilesRequest{}
	for _, file := range list {
		if byHash[file.Sha256] == nil {
			byHash[file.Sha256] = file
			question.Sha256 = append(question.Sha256, file.Sha256)
		}
	}
	missing, err := service.MissingFiles(ctx, question)
	if err != nil {
		return err
	}
	for _, hash := range missing.Sha256 {
		if !slices.Contains(question.Sha256, hash) {
			return fmt.Errorf("the coordinator at %s asks for a file that the study does not name", at.Addr)
		}
		path, err := locate(byHash[hash].Name)
		if err != nil {
			return err
		}
		stream, err := service.PutFile(ctx)
		if err != nil {
			return err
		}
		if err := transport.SendFile(at, stream, "", byHash[hash], path); err != nil {
			return err
		}
	}
	return nil
}

// Watch calls each with every state of a run, the last included, and returns
// that last one, which has the outcome. each may be nil.
func (c *Client) Watch(ctx context.Context, id string, each func(*pb.RunState)) (last *pb.RunState, err error) {
	if !c.attached.Load() {
		run, err := c.Get(ctx, id)
		if err != nil {
			return nil, err
		}
		id = run.GetState().GetId()
		c.attached.Store(true)
	}
	err = c.do(ctx, func(ctx context.Context, at *transport.Attempt) error {
		stream, err := pb.NewRunServiceClient(at.Conn).Watch(ctx, &pb.RunRequest{Id: id})
		if err != nil {
			return err
		}
		for last.GetOutcome() == nil {
			state, err := stream.Recv()
			if errors.Is(err, io.EOF) {
				return status.Error(codes.Unavailable, "the coordinator stopped reporting before the run ended")
			} else if err != nil {
				return err
			}
			at.Heard()
			last, id = state, state.Id
			if each != nil {
				each(state)
			}
		}
		return nil
	})
	return last, err
}

// Read calls each with a task's stored results from first to first+count-1, in
// order and once each. It ends early, without an error, at the first that is not stored.
func (c *Client) Read(ctx context.Context, id, taskKey string, first, count uint64, each func(*pb.Batch) error) error {
	next, end := first, first+count
	// An error from each is kept apart, so that it is never taken for a reason to retry.
	var refused error
	err := c.do(ctx, func(ctx context.Context, at *transport.Attempt) error {
		if next == end {
			return nil
		}
		stream, err := pb.NewRunServiceClient(at.Conn).Read(ctx, &pb.ReadRequest{
			Id: id, TaskKey: taskKey, First: next, Count: end - next,
		})
		if err != nil {
			return err
		}
		for next < end && refused == nil {
			b, err := stream.Recv()
			if errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
			if err := batch.Check(b); err != nil {
				return fmt.Errorf("the coordinator at %s sent a malformed batch: %w", at.Addr, err)
			}
			if b.First > next || batch.End(b) <= next {
				return fmt.Errorf("the coordinator at %s sent replication %d when %d was due", at.Addr, b.First, next)
			}
			b = batch.Slice(b, next, end)
			next = batch.End(b)
			refused = each(b)
			at.Heard()
		}
		return nil
	})
	if refused != nil {
		return refused
	}
	return err
}

// Download writes one of a run's input or kept files to path, whole and verified or not at all.
func (c *Client) Download(ctx context.Context, id string, file *pb.File, path string) error {
	return c.do(ctx, func(ctx context.Context, at *transport.Attempt) error {
		stream, err := pb.NewRunServiceClient(at.Conn).GetFile(ctx, &pb.GetFileRequest{Run: id, Sha256: file.Sha256})
		if err != nil {
			return err
		}
		return transport.ReceiveFile(at, stream, file, path)
	})
}

// Delete removes a run if it is there. id should be whole: after a lost
// answer, a prefix could come to mean another run.
func (c *Client) Delete(ctx context.Context, id string) error {
	_, err := ask(ctx, c, pb.NewRunServiceClient, pb.RunServiceClient.Delete, &pb.RunRequest{Id: id})
	if status.Code(err) == codes.NotFound {
		return nil
	}
	return err
}
