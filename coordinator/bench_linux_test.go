package coordinator_test

import (
	"context"
	"fmt"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/simrep/simrep/coordinator"
	"github.com/simrep/simrep/internal/transport"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// The workers of these benchmarks speak the real protocol but run no model. They
// share the coordinator's process, so its memory and CPU time include theirs.

// peakMiB returns the process's peak resident memory.
func peakMiB(b *testing.B) (mib float64) {
	_, rest, _ := strings.Cut(string(get(os.ReadFile("/proc/self/status"))(b)), "VmHWM:")
	get(fmt.Sscan(rest, &mib))(b)
	return mib / 1024
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// overTLS returns a lone voter that also listens on loopback with mutual TLS, and a dialer for workers.
func overTLS(b *testing.B) (*node, net.Addr, transport.Dialer) {
	dir := b.TempDir()
	authority := get(transport.NewAuthority(dir))(b)
	for _, role := range []transport.Role{transport.Coordinator, transport.Worker} {
		check(b, authority.Issue(dir, transport.Certificate{
			Role: role, Name: "bench", Expires: time.Now().Add(time.Hour),
		}))
	}
	port := get(transport.Listen("127.0.0.1:0", get(transport.Load(dir, transport.Coordinator))(b), zap.NewNop()))(b)
	n := newNetwork().start(b, coordinator.Config{ID: "a",
		Listeners: []coordinator.Listener{{Listener: port, Options: transport.ServerOptions(zap.NewNop())}}})
	check(b, n.Ready(b.Context()))
	return n, port.Addr(), get(transport.Load(dir, transport.Worker))(b).Dialer()
}

func (n *node) connected() int {
	return len(get(n.runs.Status(n.t.Context(), &pb.StatusRequest{}))(n.t).Workers)
}

func (n *node) awaitWorkers(count int) {
	eventually(n.t, "all have joined", func() bool { return n.connected() == count })
}

// sleep works through leases with a model that sleeps for a second, and adds each such second to busy.
func sleep(ctx context.Context, s *session, busy *atomic.Int64) {
	leases, revoked := make(chan *pb.Lease, 2), make(chan uint64, 16)
	s.revoked = func(lease uint64) { revoked <- lease }
	go func() {
		defer close(leases)
		for l, err := s.nextLease(); err == nil; l, err = s.nextLease() {
			leases <- l
		}
	}()
	sleeps := func(l *pb.Lease) bool {
		for done := time.After(time.Second); ; {
			select {
			case <-done:
				return ctx.Err() == nil
			case id := <-revoked:
				if id == l.Id {
					return false
				}
			}
		}
	}
	for l := range leases {
		for i := l.First; i < l.First+l.Count && sleeps(l); i++ {
			busy.Add(1)
			s.deliver(l.Id, results(i, 1, 9), time.Second)
		}
	}
}

// BenchmarkThousandWorkers counts from Submit to the outcome, so the start and the tail count as idle.
func BenchmarkThousandWorkers(b *testing.B) {
	const workers, each = 1000, 20
	n, at, dialer := overTLS(b)
	ctx, cancel := context.WithCancel(b.Context())
	var (
		running sync.WaitGroup
		busy    atomic.Int64
	)
	defer running.Wait()
	defer cancel()
	for range workers {
		conn := get(dialer.Dial(at.String()))(b)
		b.Cleanup(func() { _ = conn.Close() })
		s := get(join(ctx, conn, 1))(b)
		running.Go(func() { sleep(ctx, s, &busy) })
	}
	n.awaitWorkers(workers)
	cpu := cpuTime(b)
	for i := 0; b.Loop(); i++ {
		n.submit(fmt.Sprint("run", i), model+fmt.Sprintf("stop: {replications: %d}", workers*each))
		n.await(fmt.Sprint("run", i))
	}
	share := float64(b.N*each) / b.Elapsed().Seconds()
	b.ReportMetric(100*share, "%busy")
	b.ReportMetric(float64((cpuTime(b)-cpu).Microseconds())/float64(busy.Load()), "cpu-µs/result")
	b.ReportMetric(peakMiB(b), "peak-MiB")
	if share < 0.95 || n.connected() != workers {
		b.Errorf("%d workers were %.1f%% busy, want %d at 95%%", n.connected(), 100*share, workers)
	}
}

// BenchmarkTenMillion stores and reads back ten million replications of nine metrics.
func BenchmarkTenMillion(b *testing.B) {
	const count = 10_000_000
	n := lone(b, "")
	work(b, &worker{columns: 9}, n)
	work(b, &worker{columns: 9}, n)
	cpu := cpuTime(b)
	for i := 0; b.Loop(); i++ {
		id := fmt.Sprint("run", i)
		n.submit(id, model+fmt.Sprintf("stop: {replications: %d}", count))
		key := n.await(id).Outcome.Scenarios[0].Quota.Task.Key
		for first := uint64(0); first < count; first += count / 100 {
			n.checkValues(id, key, first, count/100)
		}
	}
	b.ReportMetric(float64(b.N*count)/b.Elapsed().Seconds(), "replications/s")
	b.ReportMetric(float64(cpuTime(b)-cpu)/float64(b.N*count), "cpu-ns/replication")
	b.ReportMetric(peakMiB(b), "peak-MiB")
	if peakMiB(b) > 1e9/(1<<20) {
		b.Errorf("the peak was %.0f MiB, want under 1 GB", peakMiB(b))
	}
}

// BenchmarkScenarios shows how the cost of one scenario depends on their number.
func BenchmarkScenarios(b *testing.B) {
	for _, count := range []int{100, 1000, 10_000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			n := lone(b, "")
			work(b, &worker{}, n)
			work(b, &worker{}, n)
			values := make([]string, count)
			for i := range values {
				values[i] = fmt.Sprint(i)
			}
			request := &pb.SubmitRequest{Submission: submission(b,
				model+"stop: {replications: 1000}\nscenarios: {a: ["+strings.Join(values, ",")+"]}")}
			cpu := cpuTime(b)
			for i := 0; b.Loop(); i++ {
				request.Id = fmt.Sprint("run", i)
				get(n.runs.Submit(b.Context(), request))(b)
				n.await(request.Id)
			}
			b.ReportMetric(float64((cpuTime(b)-cpu).Microseconds())/float64(b.N*count), "cpu-µs/scenario")
		})
	}
}

// BenchmarkStart opens a blank folder, waits to lead, and closes.
func BenchmarkStart(b *testing.B) {
	for b.Loop() {
		c := get(coordinator.Open(coordinator.Config{Dir: b.TempDir()}))(b)
		check(b, c.Ready(b.Context()))
		check(b, c.Close())
	}
}
