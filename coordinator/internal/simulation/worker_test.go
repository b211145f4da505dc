package simulation

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/lease"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/bundle"
	"github.com/simrep/simrep/internal/version"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// worker keeps to the protocol of work_service.proto.
type worker struct {
	world *world
	hello *pb.Hello
	// life rises with each crash, which voids all that was under way.
	life int
	// The faults: down, cut off from the network, making no progress, unable to run the model.
	down, cut, stuck bool
	broken           string
	draining         bool
	// lacking fails every replication with this message. library is the version of what its program loads,
	// which changes the values unless it is the usual one, and is in no record if hidden is set.
	lacking, library string
	hidden           bool
	// restart is how soon it is back after the model has killed it.
	restart time.Duration
	deaths  int
	// crashes makes it die of any work.
	crashes bool
	// slowness multiplies the time of its replications, if it is set.
	slowness time.Duration

	link *link
	runs map[string]string
	// programs are the runs of a user's model, and started those for which it has a process.
	programs, started map[string]bool
	held              []*held
	results           bundle.Results
	alarm             time.Time
	unacked           []sent
	delivered         uint64
	busy              int

	refusals []string
	computed uint64
	// worked is the slot time spent on each run.
	worked map[string]time.Duration
}

type held struct {
	*pb.Lease
	acked, next, end uint64
	started, revoked bool
	took             time.Duration
	// refused is the end of what it had computed when the worker was turned away from its run. That is not wanted.
	refused uint64
}

type sent struct {
	*bundle.Result
	held *held
}

// link is one session. It implements lease.Session.
type link struct {
	worker   *worker
	leader   *leader
	seat     *lease.Worker
	up, down pipe
	heard    time.Time
	welcomed bool
}

func (w *world) addWorker(slots int, adjust ...func(*pb.Hello)) *worker {
	k := &worker{world: w, runs: map[string]string{}, programs: map[string]bool{}, worked: map[string]time.Duration{},
		started: map[string]bool{}, library: usualLibrary, restart: time.Second, hello: &pb.Hello{
			Name: fmt.Sprint("w", len(w.workers)), Slots: uint32(slots), Platform: "linux/amd64",
			Numerics: version.Numerics, LatestNumerics: version.LatestNumerics, AllowPrograms: true, Bundles: true,
		}}
	for _, f := range adjust {
		f(k.hello)
	}
	w.workers = append(w.workers, k)
	k.beat()
	return k
}

func (k *worker) beat() {
	w := k.world
	w.after(500*time.Millisecond, k.beat)
	switch {
	case k.down:
	case k.link != nil && w.now.Sub(k.link.heard) < 2*time.Second:
		k.send(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Heartbeat{}})
	case w.leader != nil && !k.cut:
		k.hangUp()
		k.connect()
	}
}

func (k *worker) connect() {
	w := k.world
	hello := proto.CloneOf(k.hello)
	for _, h := range k.held {
		claim := proto.CloneOf(h.Lease)
		claim.First, claim.Count = h.acked, h.end-h.acked
		hello.Held = append(hello.Held, claim)
	}
	l := &link{worker: k, leader: w.leader, heard: w.now}
	k.link = l
	l.up.send(w, func() {
		if w.leader == l.leader {
			l.seat = must(l.leader.scheduler.Join(w.now, hello, l))
		}
	})
}

func (k *worker) welcome(m *pb.Welcome) {
	var again []*bundle.Result
	for _, s := range k.unacked {
		again = append(again, s.Result)
	}
	k.link.welcomed, k.unacked = true, nil
	k.results.Start(m, int(k.hello.Slots), again)
	k.flush()
	if k.draining {
		k.send(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Drain{}})
	}
}

// flush sends the results that are due.
func (k *worker) flush() {
	if k.link == nil || !k.link.welcomed {
		return
	}
	messages, taken := k.results.Take(k.world.now)
	for _, r := range taken {
		i := slices.IndexFunc(k.held, func(h *held) bool { return h.Lease == r.Lease })
		k.unacked = append(k.unacked, sent{r, k.held[i]})
	}
	for _, m := range messages {
		k.send(m)
	}
	if due, held := k.results.Due(); held && due != k.alarm {
		k.alarm = due
		k.world.after(due.Sub(k.world.now), k.flush)
	}
}

// hangUp leaves a session. The leader does not always hear of it.
func (k *worker) hangUp() {
	w, l := k.world, k.link
	k.link = nil
	if l != nil && !k.cut && w.rng.IntN(4) > 0 {
		l.up.send(w, func() {
			if w.leader == l.leader && l.seat != nil {
				l.leader.scheduler.Leave(w.now, l.seat)
			}
		})
	}
}

func (k *worker) send(m *pb.WorkerMessage) {
	w, l := k.world, k.link
	if l == nil {
		return
	}
	l.up.send(w, func() {
		if w.leader == l.leader && l.seat != nil {
			var encoded [][]byte
			for _, result := range lease.ResultsIn(m) {
				encoded = append(encoded, must(proto.Marshal(result.Batch)))
				w.joinedParts += len(result.GetParts().GetLeases())
			}
			l.leader.scheduler.Receive(w.now, l.seat, m, encoded)
			w.propose()
		}
	})
}

func (l *link) Send(m *pb.LeaderMessage) {
	k := l.worker
	l.down.send(k.world, func() {
		if k.link == l {
			l.heard = k.world.now
			k.receive(m)
		}
	})
}

func (l *link) End(why error) {
	if status.Code(why) != codes.Unavailable {
		failf("an honest worker was thrown out: %v", why)
	}
}

func (k *worker) crash() {
	k.hangUp()
	k.life++
	k.down, k.stuck, k.draining, k.held, k.unacked, k.busy = true, false, false, nil, nil, 0
	k.results = bundle.Results{}
	clear(k.runs)
	clear(k.started)
}

func (k *worker) partition() {
	k.cut = true
	k.hangUp()
}

func (k *worker) drain() {
	k.draining = true
	k.send(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Drain{}})
	for _, h := range slices.Clone(k.held) {
		if !h.started {
			k.release(h, "")
		}
	}
}

func (k *worker) release(h *held, reason string) {
	k.results.Hurry()
	k.flush()
	k.send(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Release{Release: &pb.Release{Lease: h.Id, Error: reason}}})
	h.end, h.started = h.next, true
	k.forget()
}

func (k *worker) forget() {
	for _, h := range k.held {
		if h.revoked {
			k.results.Discard(func(r *bundle.Result) bool { return r.Lease == h.Lease })
		}
	}
	k.held = slices.DeleteFunc(k.held, func(h *held) bool { return h.revoked || h.acked == h.end })
	k.unacked = slices.DeleteFunc(k.unacked, func(s sent) bool { return s.held.revoked })
}

func (k *worker) receive(m *pb.LeaderMessage) {
	switch m := m.Kind.(type) {
	case *pb.LeaderMessage_Welcome:
		k.welcome(m.Welcome)
	case *pb.LeaderMessage_OpenRun:
		k.runs[m.OpenRun.Run] = m.OpenRun.Id
		k.programs[m.OpenRun.Run] = bytes.Contains(m.OpenRun.Study.Json, []byte(`"program"`))
	case *pb.LeaderMessage_Lease:
		l := m.Lease
		if k.runs[l.Run] == "" || l.Count == 0 || l.Cpus > k.hello.Slots {
			failf("%s got a lease that it cannot run: %v", k.hello.Name, l)
		}
		h := &held{Lease: l, acked: l.First, next: l.First, end: l.First + l.Count}
		k.held = append(k.held, h)
		if k.draining || k.broken != "" {
			k.release(h, k.broken)
		}
	case *pb.LeaderMessage_Revoke:
		k.revoke(func(h *held) bool { return h.Id == m.Revoke.Lease })
	case *pb.LeaderMessage_CloseRun:
		k.revoke(func(h *held) bool { return h.Run == m.CloseRun.Run })
	case *pb.LeaderMessage_Ack:
		for len(k.unacked) > 0 && k.unacked[0].Sequence <= m.Ack.Sequence {
			s := k.unacked[0]
			k.unacked = k.unacked[1:]
			s.held.acked = max(s.held.acked, batch.End(s.Batch))
			if s.Batch.First >= s.held.refused {
				k.world.checkDurable(s)
			}
		}
		k.forget()
	case *pb.LeaderMessage_Refusal:
		k.refusals = append(k.refusals, m.Refusal.Reason)
		for _, h := range k.held {
			if k.runs[h.Run] == m.Refusal.Id {
				h.refused = h.next
			}
		}
	}
	k.dispatch()
}

func (k *worker) revoke(match func(*held) bool) {
	for _, h := range k.held {
		if match(h) {
			h.revoked = true
			if h.started && h.next < h.end {
				k.busy -= int(h.Cpus)
			}
		}
	}
	k.forget()
}

func (k *worker) dispatch() {
	for _, h := range k.held {
		if h.started {
			continue
		}
		if k.busy+int(h.Cpus) > int(k.hello.Slots) {
			return
		}
		h.started = true
		k.busy += int(h.Cpus)
		k.compute(h)
	}
}

const usualLibrary = "1.0"

func (k *worker) environment() *pb.Environment {
	e := &pb.Environment{Platform: k.hello.Platform, Components: []*pb.Component{{Name: "interpreter", Version: "3"}}}
	if !k.hidden {
		e.Components = append(e.Components, &pb.Component{Name: "library", Version: k.library})
	}
	return e
}

// compute works on a lease's next batch.
func (k *worker) compute(h *held) {
	w, life := k.world, k.life
	b, took := w.model.next(h, k)
	k.computed += uint64(b.Count)
	var finish func()
	finish = func() {
		switch {
		case k.life != life || h.revoked:
		case k.stuck:
			w.after(100*time.Millisecond, finish)
		case k.crashes || w.model.killed(h, b, k):
			k.deaths++
			k.crash()
			w.after(k.restart, func() { k.down = false })
		default:
			k.worked[k.runs[h.Run]] += took * time.Duration(h.Cpus)
			k.deliver(h, b, took)
		}
	}
	w.after(took, finish)
}

func (k *worker) deliver(h *held, b *pb.Batch, took time.Duration) {
	k.delivered++
	if k.programs[h.Run] {
		b.Environment = k.environment()
		b.Skippable = b.Failure != ""
	}
	result := &bundle.Result{
		Lease: h.Lease, Batch: b, Elapsed: took, FirstInProcess: !k.started[h.Run] || h.Fresh, Bytes: proto.Size(b),
	}
	k.started[h.Run] = b.Failure == ""
	h.next, h.took = batch.End(b), h.took+took
	if b.Failure != "" {
		h.end = h.next
	}
	var queued *pb.Lease
	if last := k.held[len(k.held)-1]; !last.started {
		queued = last.Lease
	}
	k.results.Add(k.world.now, result, h.took, queued)
	k.flush()
	if k.draining && h.next < h.end {
		k.release(h, "")
	}
	if h.next < h.end {
		k.compute(h)
		return
	}
	k.busy -= int(h.Cpus)
	k.dispatch()
}
