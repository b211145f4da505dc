package client

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/internal/transport"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var errDeposed = status.Error(codes.Unavailable, "deposed")

// fickle is a leader that loses its place part-way through calls.
type fickle struct {
	pb.UnimplementedRunServiceServer
	pb.UnimplementedAdminServiceServer
	pb.UnimplementedLocateServiceServer

	mu       sync.Mutex
	calls    int
	nonces   []string
	uploaded map[string]string
}

func start(t *testing.T) (*Client, *fickle) {
	f, memory := &fickle{uploaded: map[string]string{}}, transport.NewMemory()
	server := grpc.NewServer(transport.ServerOptions(zap.NewNop())...)
	pb.RegisterRunServiceServer(server, f)
	pb.RegisterAdminServiceServer(server, f)
	pb.RegisterLocateServiceServer(server, f)
	go func() { _ = server.Serve(memory) }()
	c := New(Options{Dialer: memory.Dialer(), Addrs: []string{transport.MemoryAddr}})
	t.Cleanup(func() {
		_ = c.Close()
		server.Stop()
	})
	return c, f
}

// call numbers the calls from 1.
func (f *fickle) call() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.calls++
	return f.calls
}

func (*fickle) Locate(context.Context, *pb.LocateRequest) (*pb.LocateResponse, error) {
	return &pb.LocateResponse{Leading: true}, nil
}

// Read has replications 0 to 19, each with its index as its value. It sends one whole chunk of four in each call.
func (*fickle) Read(request *pb.ReadRequest, stream grpc.ServerStreamingServer[pb.Batch]) error {
	first := request.First / 4 * 4
	if first >= 20 {
		return nil
	}
	if request.TaskKey == "gap" {
		first += 4
	}
	x := float64(first)
	_ = stream.Send(&pb.Batch{
		First: first, Count: 4, Columns: []*pb.Column{{Name: "x", Values: []float64{x, x + 1, x + 2, x + 3}}},
	})
	return errDeposed
}

func TestReadResumesWhereItBroke(t *testing.T) {
	c, _ := start(t)
	read := func(key string, first, count uint64) (values []float64, err error) {
		err = c.Read(t.Context(), "run", key, first, count, func(b *pb.Batch) error {
			values = append(values, b.Columns[0].Values...)
			return nil
		})
		return values, err
	}
	if got, err := read("", 3, 7); err != nil || !slices.Equal(got, []float64{3, 4, 5, 6, 7, 8, 9}) {
		t.Errorf("got %v, %v", got, err)
	}
	if got, err := read("", 18, 100); err != nil || !slices.Equal(got, []float64{18, 19}) {
		t.Errorf("past the end: got %v, %v", got, err)
	}
	if got, err := read("gap", 0, 8); len(got) > 0 || err == nil || !strings.Contains(err.Error(), "when 0 was due") {
		t.Errorf("over a gap: got %v, %v", got, err)
	}
	visits := 0
	err := c.Read(t.Context(), "run", "", 0, 8, func(*pb.Batch) error { visits++; return errDeposed })
	if visits != 1 || !errors.Is(err, errDeposed) {
		t.Errorf("the caller's own error gave %d visits and %v", visits, err)
	}
}

func (*fickle) GetRun(_ context.Context, request *pb.RunRequest) (*pb.GetRunResponse, error) {
	return &pb.GetRunResponse{State: &pb.RunState{Id: request.Id + "-in-full"}}, nil
}

func (f *fickle) Watch(request *pb.RunRequest, stream grpc.ServerStreamingServer[pb.RunState]) error {
	state := &pb.RunState{Id: request.Id, Stored: uint64(f.call())}
	if state.Stored == 3 {
		state.Outcome = &pb.Outcome{}
	}
	if _ = stream.Send(state); state.Stored == 1 {
		return errDeposed
	}
	return nil
}

func TestWatchEndsOnlyWithAnOutcome(t *testing.T) {
	c, _ := start(t)
	var seen []uint64
	last, err := c.Watch(t.Context(), "run", func(s *pb.RunState) { seen = append(seen, s.Stored) })
	if err != nil || last.Outcome == nil || last.Id != "run-in-full" || !slices.Equal(seen, []uint64{1, 2, 3}) {
		t.Errorf("saw %v, and then %v, %v", seen, last, err)
	}
}

func (f *fickle) MissingFiles(_ context.Context, request *pb.MissingFilesRequest) (*pb.MissingFilesResponse, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return &pb.MissingFilesResponse{Sha256: slices.DeleteFunc(request.Sha256, func(h string) bool {
		return f.uploaded[h] != ""
	})}, nil
}

func (f *fickle) PutFile(stream grpc.ClientStreamingServer[pb.PutFileRequest, pb.PutFileResponse]) error {
	var hash, content string
	for {
		piece, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		hash, content = hash+piece.Sha256, content+string(piece.Data)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.uploaded[hash] += content
	return stream.SendAndClose(&pb.PutFileResponse{})
}

func (f *fickle) Submit(_ context.Context, request *pb.SubmitRequest) (*pb.RunState, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.nonces = append(f.nonces, request.Nonce)
	if len(f.nonces) == 1 {
		return nil, errDeposed
	}
	return &pb.RunState{}, nil
}

func describe(name, content string) *pb.File {
	sum := sha256.Sum256([]byte(content))
	return &pb.File{Name: name, Sha256: hex.EncodeToString(sum[:]), Size: uint64(len(content))}
}

func submit(t *testing.T, c *Client, onDisk string, files ...*pb.File) error {
	path := filepath.Join(t.TempDir(), "input")
	if err := os.WriteFile(path, []byte(onDisk), 0o600); err != nil {
		t.Fatal(err)
	}
	request := &pb.SubmitRequest{Submission: &pb.Submission{Study: &pb.Study{Files: files}}}
	_, err := c.Submit(t.Context(), request, func(string) (string, error) { return path, nil })
	return err
}

func TestSubmitSendsEachContentOnceAndRetriesAsTheSameCall(t *testing.T) {
	c, f := start(t)
	content := strings.Repeat("0123456789", 60_000)
	file := describe("a", content)
	if err := errors.Join(submit(t, c, content, file, describe("twin", content)),
		submit(t, c, content, file)); err != nil {
		t.Fatal(err)
	}
	if f.uploaded[file.Sha256] != content {
		t.Errorf("%d bytes arrived, want %d", len(f.uploaded[file.Sha256]), len(content))
	}
	if n := f.nonces; len(n) != 3 || n[0] != n[1] || n[1] == n[2] {
		t.Errorf("the nonces are %q", n)
	}
}

func TestSubmitRefusesAFileThatChanged(t *testing.T) {
	c, f := start(t)
	for _, onDisk := range []string{"1,2,4", "1,2"} {
		if err := submit(t, c, onDisk, describe("a", "1,2,3")); err == nil ||
			!strings.Contains(err.Error(), "changed while") || len(f.nonces) > 0 {
			t.Errorf("with %q on disk: %v", onDisk, err)
		}
	}
}

func (f *fickle) GetFile(_ *pb.GetFileRequest, stream grpc.ServerStreamingServer[pb.FilePiece]) error {
	if _ = stream.Send(&pb.FilePiece{Data: []byte("first ")}); f.call() == 1 {
		return errDeposed
	}
	return stream.Send(&pb.FilePiece{Data: []byte("second")})
}

func (f *fickle) Backup(_ *pb.BackupRequest, stream grpc.ServerStreamingServer[pb.Frame]) error {
	if _ = stream.Send(&pb.Frame{Data: []byte("first ")}); f.call() == 1 {
		return errDeposed
	}
	return stream.Send(&pb.Frame{Data: []byte("second")})
}

func TestFilesArriveWholeOrNotAtAll(t *testing.T) {
	dir := t.TempDir()
	c, _ := start(t)
	if err := c.Download(t.Context(), "run", describe("a", "first second"), filepath.Join(dir, "file")); err != nil {
		t.Error(err)
	}
	if err := c.Download(t.Context(), "run", describe("a", "first thirds"), filepath.Join(dir, "wrong")); err == nil {
		t.Error("a file with the wrong hash was accepted")
	}
	c, _ = start(t)
	if size, err := c.Backup(t.Context(), filepath.Join(dir, "backup")); size != 12 || err != nil {
		t.Errorf("the backup has %d bytes: %v", size, err)
	}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if text, _ := os.ReadFile(filepath.Join(dir, entry.Name())); string(text) != "first second" ||
			len(entries) != 2 {
			t.Errorf("%s, one of %d files, holds %q", entry.Name(), len(entries), text)
		}
	}
}
