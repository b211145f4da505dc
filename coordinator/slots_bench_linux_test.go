package coordinator_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/bundle"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// slotMetrics is as many as a queue has.
const slotMetrics = 9

// machine is a worker with many slots, which pass the time of their replications without computing.
// It cuts and bundles its results as a real worker does.
type machine struct {
	*session
	takes  func(*rand.Rand) time.Duration
	rng    *rand.Rand
	totals *totals

	// idle has the times since when slots have been free, and running is sorted by the end of the batch in hand.
	idle    []time.Time
	queue   []*slotWork
	running []*slotWork
	results bundle.Results
}

type totals struct{ busy, messages, batches atomic.Int64 }

type slotWork struct {
	*pb.Lease
	next, count            uint64
	began, since, finishes time.Time
}

// proceed starts a lease's next batch, which ends with the lease or after 100 ms.
func (m *machine) proceed(w *slotWork, at time.Time) {
	var took time.Duration
	for w.count = 0; w.next+w.count < w.First+w.Count && took < 100*time.Millisecond; w.count++ {
		took += m.takes(m.rng)
	}
	w.since, w.finishes = at, at.Add(took)
	i, _ := slices.BinarySearchFunc(m.running, w, func(a, b *slotWork) int { return a.finishes.Compare(b.finishes) })
	m.running = slices.Insert(m.running, i, w)
}

func (m *machine) dispatch() {
	for ; len(m.idle) > 0 && len(m.queue) > 0; m.idle, m.queue = m.idle[1:], m.queue[1:] {
		w := m.queue[0]
		if m.idle[0].After(w.began) {
			w.began = m.idle[0]
		}
		m.proceed(w, w.began)
	}
}

// catchUp does what the slots have done by now, and sends what is due.
func (m *machine) catchUp(now time.Time) {
	for len(m.running) > 0 && !m.running[0].finishes.After(now) {
		w := m.running[0]
		m.running = m.running[1:]
		b, at := results(w.next, w.count, slotMetrics), w.finishes
		r := &bundle.Result{Lease: w.Lease, Batch: b, Elapsed: at.Sub(w.since), Bytes: slotMetrics * int(16+8*w.count)}
		m.totals.busy.Add(int64(r.Elapsed))
		w.next = batch.End(b)
		var queued *pb.Lease
		if len(m.queue) > 0 {
			queued = m.queue[len(m.queue)-1].Lease
		}
		m.results.Add(at, r, at.Sub(w.began), queued)
		if w.next < w.First+w.Count {
			m.proceed(w, at)
		} else {
			m.idle = append(m.idle, at)
			m.dispatch()
		}
	}
	messages, _ := m.results.Take(now)
	for _, message := range messages {
		m.totals.messages.Add(1)
		m.totals.batches.Add(int64(max(len(message.GetResults().GetResults()), 1)))
		m.send(message)
	}
}

func (m *machine) receive(packed *pb.LeaderMessage, now time.Time) {
	m.totals.messages.Add(1)
	for message := range bundle.Unpack(packed) {
		switch kind := message.Kind.(type) {
		case *pb.LeaderMessage_Welcome:
			m.results.Start(kind.Welcome, len(m.idle), nil)
		case *pb.LeaderMessage_Lease:
			m.queue = append(m.queue, &slotWork{Lease: kind.Lease, next: kind.Lease.First, began: now})
		}
	}
	m.dispatch()
}

func (m *machine) serve(ctx context.Context) {
	var mu sync.Mutex
	var receiving sync.WaitGroup
	defer receiving.Wait()
	receiving.Go(func() {
		for message, err := m.Recv(); err == nil; message, err = m.Recv() {
			mu.Lock()
			m.receive(message, time.Now())
			mu.Unlock()
		}
	})
	// It looks at its slots only so often, which makes its results later than a real worker's.
	const look = 5 * time.Millisecond
	for beat := time.Now(); ctx.Err() == nil; time.Sleep(look) {
		mu.Lock()
		m.catchUp(time.Now())
		mu.Unlock()
		if time.Since(beat) > 500*time.Millisecond {
			beat = time.Now()
			m.totals.messages.Add(1)
			m.send(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Heartbeat{Heartbeat: &pb.Heartbeat{}}})
		}
	}
}

// BenchmarkSlots gives each slot 20 s of replications that take 10 ms on average. It counts from
// Submit to the outcome, so the start and the tail count as idle.
func BenchmarkSlots(b *testing.B) {
	const each, mean = 2000, 10 * time.Millisecond
	times := map[string]func(*rand.Rand) time.Duration{
		"even":        func(r *rand.Rand) time.Duration { return mean*9/10 + time.Duration(r.Int64N(int64(mean/5))) },
		"exponential": func(r *rand.Rand) time.Duration { return time.Duration(r.ExpFloat64() * float64(mean)) },
	}
	for _, c := range []struct {
		workers, slots int
		times          string
	}{
		{100, 10, "even"}, {100, 100, "even"}, {100, 100, "exponential"}, {10, 1000, "even"}, {313, 32, "even"},
	} {
		b.Run(fmt.Sprintf("%dx%d/%s", c.workers, c.slots, c.times), func(b *testing.B) {
			n, at, dialer := overTLS(b)
			ctx, cancel := context.WithCancel(b.Context())
			var (
				running sync.WaitGroup
				sum     totals
			)
			defer running.Wait()
			defer cancel()
			for i := range c.workers {
				conn := get(dialer.Dial(at.String()))(b)
				b.Cleanup(func() { _ = conn.Close() })
				m := &machine{
					session: get(join(ctx, conn, uint32(c.slots)))(b), takes: times[c.times],
					rng: rand.New(rand.NewPCG(1, uint64(i))), totals: &sum, idle: make([]time.Time, c.slots),
				}
				running.Go(func() { m.serve(ctx) })
			}
			n.awaitWorkers(c.workers)
			slots, cpu := c.workers*c.slots, cpuTime(b)
			for i := 0; b.Loop(); i++ {
				n.submit(fmt.Sprint("run", i), model+fmt.Sprintf("stop: {replications: %d}", slots*each))
				n.await(fmt.Sprint("run", i))
			}
			// Work that was done twice is no credit.
			useful := min(time.Duration(sum.busy.Load()), time.Duration(b.N*slots*each)*mean)
			seconds := b.Elapsed().Seconds()
			share := useful.Seconds() / float64(slots) / seconds
			b.ReportMetric(100*share, "%busy")
			b.ReportMetric(float64(sum.messages.Load())/seconds/float64(c.workers), "messages/s/worker")
			b.ReportMetric(float64(sum.batches.Load())/seconds, "batches/s")
			b.ReportMetric((cpuTime(b)-cpu).Seconds()/seconds, "cores")
			if share < 0.95 {
				b.Errorf("%d slots were %.1f%% busy, want 95%%", slots, 100*share)
			}
		})
	}
}
