package transport

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"

	"google.golang.org/grpc"

	"github.com/simrep/simrep/internal/fs/atomicfile"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// pieceBytes keeps a file from holding up the heartbeats that share its connection.
const pieceBytes = 256 << 10

// SendFile uploads the file at path, which must still have the content that
// file describes. run is empty for an input file.
func SendFile(
	at *Attempt, stream grpc.ClientStreamingClient[pb.PutFileRequest, pb.PutFileResponse], run string, file *pb.File,
	path string,
) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	hash := sha256.New()
	piece := &pb.PutFileRequest{Sha256: file.Sha256, Size: file.Size, Run: run}
	for left := file.Size; ; piece = new(pb.PutFileRequest) {
		piece.Data = make([]byte, min(left, pieceBytes))
		n, err := io.ReadFull(f, piece.Data)
		if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
			return err
		}
		hash.Write(piece.Data[:n])
		left -= uint64(n)
		if err != nil || left == 0 && hex.EncodeToString(hash.Sum(nil)) != file.Sha256 {
			return fmt.Errorf("%s changed while it was being sent; run the command again", path)
		}
		// When the server has answered early, Send fails and CloseAndRecv gives the answer.
		if stream.Send(piece) != nil || left == 0 {
			break
		}
	}
	if _, err = stream.CloseAndRecv(); err == nil {
		at.Heard()
	}
	return err
}

// ReceiveFile writes a download to path, once it is whole and has the hash that file gives.
func ReceiveFile(at *Attempt, stream grpc.ServerStreamingClient[pb.FilePiece], file *pb.File, path string) error {
	mode := os.FileMode(0o644)
	if file.Executable {
		mode = 0o755
	}
	return atomicfile.Write(path, mode, func(w io.Writer) error {
		hash := sha256.New()
		for size := uint64(0); size <= file.Size; {
			piece, err := stream.Recv()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				return err
			}
			at.Heard()
			size += uint64(len(piece.Data))
			if _, err := io.MultiWriter(w, hash).Write(piece.Data); err != nil {
				return err
			}
		}
		if hex.EncodeToString(hash.Sum(nil)) != file.Sha256 {
			return fmt.Errorf("the copy of %q from the coordinator at %s does not have the hash that was "+
				"recorded for it", file.Name, at.Addr)
		}
		return nil
	})
}
