package coordinator_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"

	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size)}).Read(data)
	return data
}

func hashOf(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

type uploadStream = grpc.ClientStreamingClient[pb.PutFileRequest, pb.PutFileResponse]

// upload leaves the errors of Send for CloseAndRecv to report.
func upload(stream uploadStream, token, hash string, data []byte) error {
	_ = stream.Send(&pb.PutFileRequest{Sha256: hash, Size: uint64(len(data)), Run: token})
	for piece := range slices.Chunk(data, 300_000) {
		_ = stream.Send(&pb.PutFileRequest{Data: piece})
	}
	_, err := stream.CloseAndRecv()
	return err
}

func download(stream grpc.ServerStreamingClient[pb.FilePiece], err error) (data []byte, _ error) {
	pieces, err := drain(stream, err)
	for _, piece := range pieces {
		data = append(data, piece.Data...)
	}
	return data, err
}

func (n *node) put(data []byte) {
	n.t.Helper()
	check(n.t, upload(get(n.runs.PutFile(n.t.Context()))(n.t), "", hashOf(data), data))
}

func (n *node) checkFile(id string, want []byte) {
	n.t.Helper()
	if got := get(download(n.runs.GetFile(n.t.Context(), &pb.GetFileRequest{Run: id, Sha256: hashOf(want)})))(
		n.t); !bytes.Equal(got, want) {
		n.t.Errorf("got a file of %d bytes that differs from the %d sent", len(got), len(want))
	}
}

func (n *node) missing(data []byte) bool {
	return len(get(n.runs.MissingFiles(n.t.Context(), &pb.MissingFilesRequest{Sha256: []string{hashOf(data)}}))(
		n.t).Sha256) == 1
}

// withFiles returns a request for a program that has some input files.
func withFiles(t *testing.T, id string, files ...[]byte) *pb.SubmitRequest {
	dir, names := t.TempDir(), ""
	for _, data := range files {
		check(t, os.WriteFile(filepath.Join(dir, "f"+hashOf(data)), data, 0o666))
		names += "f" + hashOf(data) + ","
	}
	text := "model: {program: {run: [sim], files: [" + names + "]}}\nstop: {replications: 20}"
	s := get(study.Parse(filepath.Join(dir, "study.yaml"), []byte(text), study.Overrides{}))(t)
	return &pb.SubmitRequest{Id: id, Submission: &pb.Submission{Study: s.Proto()}}
}

func (n *node) blobs() int { return len(get(os.ReadDir(filepath.Join(n.config.Dir, "blobs")))(n.t)) }

func TestInputFiles(t *testing.T) {
	n := lone(t, "")
	shared, own, empty := noise(1_000_001), noise(10), []byte{}
	first := withFiles(t, "first", shared, own, empty)
	_, err := n.runs.Submit(t.Context(), first)
	wantStatus(t, err, codes.FailedPrecondition, "has not been uploaded")
	wantStatus(t, upload(get(n.runs.PutFile(t.Context()))(t), "", hashOf(shared), shared[1:]), codes.InvalidArgument,
		"does not match")
	wantStatus(t, upload(get(n.runs.PutFile(t.Context()))(t), "", "../x", own), codes.InvalidArgument, "not a SHA-256")
	if !n.missing(shared) {
		t.Fatal("a file that did not match its hash was stored")
	}
	for _, data := range [][]byte{shared, shared, own, empty} {
		n.put(data)
	}
	get(n.runs.Submit(t.Context(), first))(t)
	get(n.runs.Submit(t.Context(), withFiles(t, "second", shared)))(t)
	n = n.restart()
	for _, data := range [][]byte{shared, own, empty} {
		n.checkFile("first", data)
	}
	_, err = download(n.runs.GetFile(t.Context(), &pb.GetFileRequest{Run: "second", Sha256: hashOf(own)}))
	wantStatus(t, err, codes.NotFound, "no file")

	get(n.runs.Delete(t.Context(), &pb.RunRequest{Id: "first"}))(t)
	eventually(t, "only the second run and its file are on disk", func() bool { return n.blobs() == 2 })
	n = n.restart()
	n.checkFile("second", shared)
	if !n.missing(own) {
		t.Error("a deleted run's own file is still there")
	}
}

func TestAWorkerReachesOnlyTheFilesOfItsRun(t *testing.T) {
	n := lone(t, "")
	input, foreign, kept := noise(100), noise(101), noise(900_000)
	n.put(input)
	n.put(foreign)
	get(n.runs.Submit(t.Context(), withFiles(t, "mine", input)))(t)
	s, service := get(join(t.Context(), n.conn, 1))(t), pb.NewWorkServiceClient(n.conn)
	get(s.nextLease())(t)

	if got := get(download(service.FetchFile(t.Context(), &pb.GetFileRequest{Run: s.token, Sha256: hashOf(input)})))(
		t); !bytes.Equal(got, input) {
		t.Error("the input file came back changed")
	}
	_, err := download(service.FetchFile(t.Context(), &pb.GetFileRequest{Run: s.token, Sha256: hashOf(foreign)}))
	wantStatus(t, err, codes.NotFound, "no file")
	_, err = download(service.FetchFile(t.Context(), &pb.GetFileRequest{Run: "mine", Sha256: hashOf(input)}))
	wantStatus(t, err, codes.NotFound, "token")
	wantStatus(t, upload(get(service.KeepFile(t.Context()))(t), "", hashOf(kept), kept), codes.NotFound, "token")

	for _, data := range [][]byte{kept, kept, {}} {
		check(t, upload(get(service.KeepFile(t.Context()))(t), s.token, hashOf(data), data))
	}
	n.checkFile("mine", kept)
	get(n.runs.Cancel(t.Context(), &pb.RunRequest{Id: "mine"}))(t)
	n = n.restart()
	n.checkFile("mine", kept)
	n.checkFile("mine", []byte{})
}
