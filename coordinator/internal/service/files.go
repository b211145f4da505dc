package service

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"regexp"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/coordinator/internal/blob"
	"github.com/simrep/simrep/coordinator/internal/journal"
	"github.com/simrep/simrep/coordinator/internal/ledger"
	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// maxFileBytes limits one input or kept file.
	maxFileBytes = 4 << 30
	// uploadCopies of a file are on the leader's disk at once: in the spool, and in a blob.
	uploadCopies = 2
	// pieceBytes of a file make one log entry, or one message.
	pieceBytes = batch.MaxBytes
)

var validHash = regexp.MustCompile(`^[0-9a-f]{64}$`)

type (
	uploadStream   = grpc.ClientStreamingServer[pb.PutFileRequest, pb.PutFileResponse]
	downloadStream = grpc.ServerStreamingServer[pb.FilePiece]
)

func (s runService) MissingFiles(
	ctx context.Context, request *pb.MissingFilesRequest,
) (*pb.MissingFilesResponse, error) {
	if _, err := s.confirmed(ctx); err != nil {
		return nil, err
	}
	response := &pb.MissingFilesResponse{}
	return response, s.replica.View(func(l *ledger.Ledger) error {
		for _, hash := range request.Sha256 {
			if !l.HasInput(hash) {
				response.Sha256 = append(response.Sha256, hash)
			}
		}
		return nil
	})
}

func (s runService) PutFile(stream uploadStream) error { return s.upload(stream, false) }

func (s workService) KeepFile(stream uploadStream) error { return s.upload(stream, true) }

// upload takes in a whole file and checks its hash before any of it enters the log.
func (s *Service) upload(stream uploadStream, kept bool) error {
	t, err := s.confirmed(stream.Context())
	if err != nil {
		return err
	}
	head, err := stream.Recv()
	switch {
	case errors.Is(err, io.EOF):
		return status.Error(codes.InvalidArgument, "the upload is empty")
	case err != nil:
		return err
	case !validHash.MatchString(head.Sha256):
		return status.Errorf(codes.InvalidArgument, "%.80q is not a SHA-256 in lower-case hex", head.Sha256)
	case head.Size > maxFileBytes:
		return status.Errorf(codes.InvalidArgument, "the file has %d bytes; the limit is %d", head.Size,
			uint64(maxFileBytes))
	case !kept:
		head.Run = t.importToken(head.Run)
		err = t.admitBytes(uploadCopies * int64(head.Size))
	default:
		// A refusal would count against the worker, and in the end fail the run.
		err = t.awaitDisks(stream.Context(), uploadCopies*int64(head.Size))
		if err == nil {
			err = t.withToken(head.Run, func(*ledger.Ledger, *ledger.Run) error { return nil })
		}
	}
	if err != nil {
		return err
	}
	spool, err := os.CreateTemp(s.replica.SpoolDir(), "")
	if err != nil {
		return err
	}
	defer func() { _, _ = spool.Close(), os.Remove(spool.Name()) }()
	if err := receiveFile(stream, head, spool); err != nil {
		return err
	}
	if err := t.commitFile(stream.Context(), head, spool); err != nil {
		return err
	}
	return stream.SendAndClose(&pb.PutFileResponse{})
}

func receiveFile(stream uploadStream, head *pb.PutFileRequest, spool io.Writer) error {
	hash, size := sha256.New(), uint64(0)
	for piece := head; ; {
		size += uint64(len(piece.Data))
		if size > head.Size {
			break
		}
		if _, err := io.MultiWriter(hash, spool).Write(piece.Data); err != nil {
			return status.Errorf(codes.ResourceExhausted, "the coordinator cannot store the file: %v", err)
		}
		var err error
		piece, err = stream.Recv()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
	}
	if size != head.Size || hex.EncodeToString(hash.Sum(nil)) != head.Sha256 {
		return status.Error(codes.InvalidArgument,
			"the file does not match its size and hash; it may have changed while it was being sent")
	}
	return nil
}

func (t *term) commitFile(ctx context.Context, head *pb.PutFileRequest, spool io.ReaderAt) error {
	buffer := make([]byte, min(pieceBytes, head.Size))
	for at := uint64(0); at == 0 || at < head.Size; at += pieceBytes {
		piece := buffer[:min(pieceBytes, head.Size-at)]
		if _, err := spool.ReadAt(piece, int64(at)); err != nil {
			return err
		}
		upload := &pb.Upload{Sha256: head.Sha256, Size: head.Size, Offset: at, Data: piece, Run: head.Run}
		if err := t.replica.Commit(ctx, &pb.Command{Kind: &pb.Command_Upload{Upload: upload}}); err != nil {
			return err
		}
	}
	return nil
}

// withToken calls read with the run under way that a worker names.
func (t *term) withToken(token string, read func(*ledger.Ledger, *ledger.Run) error) error {
	return t.replica.View(func(l *ledger.Ledger) error {
		if r := l.ActiveRun(token); r != nil {
			return read(l, r)
		}
		return status.Error(codes.NotFound, "no run under way has that token")
	})
}

func noFile(hash string) error {
	return status.Errorf(codes.NotFound, "the run has no file with the hash %.64s", hash)
}

func (s workService) FetchFile(request *pb.GetFileRequest, stream downloadStream) error {
	t, err := s.confirmed(stream.Context())
	if err != nil {
		return err
	}
	var input blob.Extent
	err = t.withToken(request.Run, func(l *ledger.Ledger, r *ledger.Run) error {
		if !r.UsesInput(request.Sha256) {
			return noFile(request.Sha256)
		}
		input, _ = l.Input(request.Sha256)
		return nil
	})
	if err != nil {
		return err
	}
	return sendInput(s.replica.Blobs(), input, request.Sha256, stream)
}

func (s runService) GetFile(request *pb.GetFileRequest, stream downloadStream) error {
	t, err := s.confirmed(stream.Context())
	if err != nil {
		return err
	}
	var (
		input blob.Extent
		found bool
	)
	err = s.replica.View(func(l *ledger.Ledger) error {
		r, err := l.Find(request.Run)
		if err == nil && r.UsesInput(request.Sha256) {
			input, found = l.Input(request.Sha256)
		}
		return err
	})
	switch {
	case err != nil:
		return err
	case found:
		return sendInput(s.replica.Blobs(), input, request.Sha256, stream)
	}
	return t.sendKept(request, stream)
}

func sendInput(store blob.Store, input blob.Extent, hash string, stream downloadStream) error {
	return ledger.ReadInput(store, input, hash, func(piece []byte) error {
		return stream.Send(&pb.FilePiece{Data: piece})
	})
}

func (t *term) sendKept(request *pb.GetFileRequest, stream downloadStream) error {
	var (
		records []blob.Extent
		found   bool
	)
	if err := t.withJournal(request.Run, func(j *journal.Journal) {
		records, found = j.Kept(request.Sha256)
	}); err != nil {
		return err
	}
	if !found {
		return noFile(request.Sha256)
	}
	for _, record := range records {
		piece, err := journal.Payload(t.replica.Blobs(), record)
		if err != nil {
			return err
		}
		if err := stream.Send(&pb.FilePiece{Data: piece}); err != nil {
			return err
		}
	}
	return nil
}
