package coordinator_test

import (
	"context"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/version"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// value is the metric x of a replication.
func value(index uint64) float64 { return 1 + float64(index*2654435761%1024)/1024 }

// results returns a batch with x and other metrics, columns in all.
func results(first, count uint64, columns int) *pb.Batch {
	values := make([]float64, count)
	for i := range values {
		values[i] = value(first + uint64(i))
	}
	b := &pb.Batch{First: first, Count: uint32(count), Columns: make([]*pb.Column, columns)}
	for c := range b.Columns {
		b.Columns[c] = &pb.Column{Name: columnNames[c], Values: values}
	}
	return b
}

var columnNames = func() []string {
	names := []string{"x"}
	for c := 1; c < batch.MaxColumns; c++ {
		names = append(names, fmt.Sprint("m", c))
	}
	return names
}()

// session is a worker's end of a Work stream, driven by hand or by serve.
type session struct {
	pb.WorkService_WorkClient
	sending  sync.Mutex
	sequence uint64
	token    string
	// revoked, if set, hears of the leases that the leader takes back.
	revoked func(lease uint64)
}

func join(ctx context.Context, conn *grpc.ClientConn, slots uint32) (*session, error) {
	stream, err := pb.NewWorkServiceClient(conn).Work(ctx)
	if err != nil {
		return nil, err
	}
	s := &session{WorkService_WorkClient: stream}
	s.send(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Hello{Hello: &pb.Hello{
		Name: "test", Slots: slots, Platform: "test/test", Numerics: version.Numerics, AllowPrograms: true,
		LatestNumerics: version.LatestNumerics, Bundles: slots > 1,
	}}})
	return s, nil
}

// send leaves errors for Recv to report.
func (s *session) send(m *pb.WorkerMessage) {
	s.sending.Lock()
	defer s.sending.Unlock()
	_ = s.Send(m)
}

func (s *session) deliver(lease uint64, b *pb.Batch, elapsed time.Duration) {
	s.sequence++
	s.send(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Result{Result: &pb.Result{
		Lease: lease, Sequence: s.sequence, Batch: b, ElapsedNanos: int64(elapsed),
	}}})
}

// nextLease answers each Ack with a heartbeat until a lease comes.
func (s *session) nextLease() (*pb.Lease, error) {
	for beat := time.Now(); ; {
		m, err := s.Recv()
		if err != nil || m.GetLease() != nil {
			return m.GetLease(), err
		}
		if open := m.GetOpenRun(); open != nil {
			s.token = open.Run
		}
		if revoke := m.GetRevoke(); revoke != nil && s.revoked != nil {
			s.revoked(revoke.Lease)
		}
		if time.Since(beat) > 100*time.Millisecond {
			beat = time.Now()
			s.send(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Heartbeat{Heartbeat: &pb.Heartbeat{}}})
		}
	}
}

// worker computes in no time, and claims that each replication took a microsecond.
type worker struct {
	columns int
	// below keeps it from delivering the replications from there on.
	below    uint64
	computed atomic.Uint64
}

func (w *worker) serve(ctx context.Context, conn *grpc.ClientConn) {
	s, err := join(ctx, conn, 1)
	for err == nil {
		var l *pb.Lease
		l, err = s.nextLease()
		if err != nil {
			return
		}
		most := uint64(50_000 / w.columns)
		for at, end := l.First, min(l.First+l.Count, w.below); at < end; at += most {
			count := min(most, end-at)
			w.computed.Add(count)
			s.deliver(l.Id, results(at, count, w.columns), time.Duration(count)*time.Microsecond)
		}
	}
}

// work keeps a worker going on whichever of some nodes will have it, until stop is called or the test ends.
func work(t testing.TB, w *worker, nodes ...*node) (stop func()) {
	w.columns = max(w.columns, 1)
	if w.below == 0 {
		w.below = math.MaxUint64
	}
	ctx, cancel := context.WithCancel(t.Context())
	var serving sync.WaitGroup
	serving.Go(func() {
		for i := 0; ctx.Err() == nil; i++ {
			w.serve(ctx, nodes[i%len(nodes)].conn)
			time.Sleep(5 * time.Millisecond)
		}
	})
	stop = func() { cancel(); serving.Wait() }
	t.Cleanup(stop)
	return stop
}

// workUpTo has exactly the first count replications of a run stored.
func (n *node) workUpTo(id string, count uint64, columns int) {
	n.t.Helper()
	defer work(n.t, &worker{below: count, columns: columns}, n)()
	eventually(n.t, "the results are stored", func() bool { return n.state(id).Stored == count })
}
