package lease

import (
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/internal/bundle"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// MaxWorkers limits the workers connected to one leader, and MaxSlots the slots of one worker.
	MaxWorkers = 20_000
	MaxSlots   = 4096
	// maxHeld limits the leases that a reconnecting worker may claim.
	maxHeld = 16 * MaxSlots
	// maxLabelBytes limits a worker's name, platform and version.
	maxLabelBytes = 256
)

// Session is the way to one worker. Neither method may block or call the scheduler.
type Session interface {
	Send(*pb.LeaderMessage)
	// End closes the session with a gRPC status. Nothing is sent after it.
	End(error)
}

// Worker is a connected worker.
type Worker struct {
	hello   *pb.Hello
	session Session
	gone    bool

	joined, heard, acknowledged time.Time
	// received and committed are sequence numbers of results.
	received, committed, acknowledgedUpTo uint64
	// withheld are those of results that were held back, until they are committed or thrown away.
	withheld   []uint64
	lastResult time.Time
	delivered  uint64
	draining   bool
	speed      speed

	// leases are in order of granting. byID also has the revoked ones, whose late results are still of use.
	leases, revoked []*lease
	byID            map[uint64]*lease
	// cpus and weight are sums over leases.
	cpus, weight int

	// told has the runs that were opened to the worker (true) or refused to it (false).
	told      map[*run]bool
	standings map[*run]*standing
	// isolation is set while it runs something alone, and emptying while it gets no work so that it can.
	isolation *isolation
	emptying  bool
	// congested is set from when a lease has waited too long for one of its slots, until its next result.
	congested bool
	// stalled is set while one of its leases is overdue.
	stalled   bool
	restUntil time.Time
	penalty   time.Duration
}

func (w *Worker) slots() int { return int(w.hello.Slots) }

// settled returns the last result that may be acknowledged, with all before it.
func (w *Worker) settled() uint64 {
	if len(w.withheld) > 0 {
		return min(w.committed, w.withheld[0]-1)
	}
	return w.committed
}

func (w *Worker) owedAck() bool { return w.acknowledgedUpTo < w.settled() }

// ackCanWait reports whether more leases will soon go to the worker, in a bundle that an Ack can join.
func (w *Worker) ackCanWait() bool {
	return w.hello.Bundles && !w.draining && w.slots() > bundle.FewSlots && w.cpus > w.slots()
}

func (w *Worker) acknowledge(now time.Time) {
	w.acknowledged, w.acknowledgedUpTo = now, w.settled()
	w.session.Send(&pb.LeaderMessage{Kind: &pb.LeaderMessage_Ack{Ack: &pb.Ack{Sequence: w.acknowledgedUpTo}}})
}

func checkHello(h *pb.Hello) error {
	switch {
	case h.Slots < 1 || h.Slots > MaxSlots:
		return status.Errorf(codes.InvalidArgument, "a worker must have 1 to %d slots, not %d", MaxSlots, h.Slots)
	case max(len(h.Name), len(h.Platform), len(h.Version)) > maxLabelBytes:
		return status.Errorf(codes.InvalidArgument, "a worker's name, platform and version may have %d bytes each",
			maxLabelBytes)
	case len(h.Held) > maxHeld:
		return status.Errorf(codes.InvalidArgument, "a worker may claim %d leases, not %d", maxHeld, len(h.Held))
	}
	return nil
}

// Join admits a worker, or returns the gRPC status that refuses it.
func (s *Scheduler) Join(now time.Time, hello *pb.Hello, session Session) (*Worker, error) {
	s.now = now
	if err := checkHello(hello); err != nil {
		return nil, err
	}
	if len(s.workers) >= MaxWorkers {
		return nil, status.Errorf(codes.ResourceExhausted,
			"%d workers are connected, which is the limit; use fewer workers with more slots", MaxWorkers)
	}
	w := &Worker{
		hello: hello, session: session, joined: now, heard: now, acknowledged: now,
		byID: map[uint64]*lease{}, told: map[*run]bool{}, standings: map[*run]*standing{},
	}
	s.supersede(hello)
	s.workers = append(s.workers, w)
	session.Send(&pb.LeaderMessage{Kind: &pb.LeaderMessage_Welcome{Welcome: &pb.Welcome{
		HeartbeatNanos: int64(s.heartbeat()), TimeoutNanos: int64(s.timeout), Bundles: true,
	}}})
	for _, claim := range hello.Held {
		s.adopt(w, claim)
	}
	hello.Held = nil
	for _, r := range s.runs {
		s.checkCrashes(r, w)
		s.consider(r, w)
		r.rewind()
	}
	s.feed(w, 2)
	return w, nil
}

// supersede ends the earlier session of a worker that has reconnected, if the leader has not noticed its end.
func (s *Scheduler) supersede(hello *pb.Hello) {
	if len(hello.Held) == 0 {
		return
	}
	claimed := map[uint64]bool{}
	for _, claim := range hello.Held {
		claimed[claim.Id] = true
	}
	for _, old := range slices.Clone(s.workers) {
		if old.hello.Name == hello.Name && slices.ContainsFunc(old.leases, func(l *lease) bool {
			return claimed[l.id]
		}) {
			s.drop(old, status.Error(codes.Unavailable, "the worker has connected anew"))
		}
	}
	s.forgetDeath(claimed)
}

// Leave frees the leases of a worker whose session has ended.
func (s *Scheduler) Leave(now time.Time, w *Worker) {
	s.now = now
	s.noteDeath(w, now)
	s.Dismiss(w)
}

// Dismiss is Leave for a worker that has not died: the leader has ended its session.
func (s *Scheduler) Dismiss(w *Worker) {
	if w.gone {
		return
	}
	w.gone = true
	s.workers = slices.DeleteFunc(s.workers, func(other *Worker) bool { return other == w })
	for _, l := range slices.Clone(w.leases) {
		s.release(l)
	}
	for _, r := range s.runs {
		st := w.standings[r]
		if st == nil || st.barred(s.now) {
			continue
		}
		st.takeHeld()
		if st.successes > 0 {
			r.lostSound = s.now
		}
		if !r.disturbed.IsZero() {
			r.disturbed = s.now
		}
	}
}

func (s *Scheduler) drop(w *Worker, why error) {
	s.Dismiss(w)
	w.session.End(why)
}

// ResultsIn returns the results in a worker's message.
func ResultsIn(m *pb.WorkerMessage) []*pb.Result {
	if result := m.GetResult(); result != nil {
		return []*pb.Result{result}
	}
	return m.GetResults().GetResults()
}

// Receive takes a worker's message. The batches of its results must have passed
// batch.Check, and encoded must have their encodings.
func (s *Scheduler) Receive(now time.Time, w *Worker, m *pb.WorkerMessage, encoded [][]byte) {
	s.now = now
	if w.gone {
		return
	}
	w.heard = now
	s.counters.Messages++
	if w.owedAck() {
		w.acknowledge(now)
	}
	for i, result := range ResultsIn(m) {
		if err := s.result(w, result, encoded[i]); err != nil {
			s.drop(w, err)
			return
		}
	}
	switch m := m.Kind.(type) {
	case *pb.WorkerMessage_Result, *pb.WorkerMessage_Results:
		s.feed(w, 2)
	case *pb.WorkerMessage_Release:
		if l := w.byID[m.Release.Lease]; l != nil && !l.ended {
			s.release(l)
			delete(w.byID, l.id)
			if m.Release.Error != "" {
				s.noteError(w.standing(l.run), l.next, m.Release.Error)
			}
		}
	case *pb.WorkerMessage_Notice:
		if r := s.byToken[m.Notice.Run]; r != nil && w.told[r] {
			r.notice(w, m.Notice.Message)
		}
	case *pb.WorkerMessage_Drain:
		w.draining = true
	case *pb.WorkerMessage_Hello:
		s.drop(w, status.Error(codes.InvalidArgument, "a session has one Hello"))
	}
}
