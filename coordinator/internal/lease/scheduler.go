// Package lease decides which worker computes which replications.
//
// A Scheduler is the leader's soft state: it is made anew in each term, from
// the ledger and from what reconnecting workers claim, and nothing in it can
// change an answer. It has no clock and no goroutine. Messages and the time go
// in; messages for workers and commands for the log come out.
package lease

import (
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/coordinator/internal/ledger"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// TickEvery is how often Tick should be called.
const TickEvery = 100 * time.Millisecond

// Scheduler is not safe for concurrent use.
type Scheduler struct {
	timeout time.Duration
	now     time.Time
	ticked  time.Time
	lastID  uint64

	workers []*Worker // in the order in which they are offered work
	runs    []*run
	byToken map[string]*run
	// released is set when some task's `taken` must be worked out again.
	released bool
	prospect Prospect
	// deaths are those that are not yet explained, oldest first, and churn is when the latest others were.
	deaths []*death
	churn  []time.Time
	// awaited has the tokens of runs about to open that will be brought values.
	awaited map[string]bool

	queue      []proposal
	queueBytes int
	inFlight   []proposal
	counters   *Counters
}

// Counters are totals that outlast a scheduler.
type Counters struct {
	// Granted counts leases, and Hedged those that repeat a range that made no progress.
	Granted, Hedged uint64
	// Received counts the replications that workers delivered, wanted or not.
	Received uint64
	// Messages counts those from workers.
	Messages uint64
	// Expired counts the workers that fell silent.
	Expired uint64
}

// New returns a scheduler that gives a worker up after timeout. Its leases are
// numbered from firstID, which should be random, so that they differ from earlier leaders'.
func New(now time.Time, timeout time.Duration, firstID uint64, counters *Counters) *Scheduler {
	return &Scheduler{
		timeout: timeout, now: now, ticked: now, lastID: firstID, byToken: map[string]*run{}, counters: counters,
		awaited: map[string]bool{},
	}
}

// Sync takes in what the ledger now wants. It keeps no reference to the ledger.
func (s *Scheduler) Sync(now time.Time, l *ledger.Ledger) {
	s.now = now
	s.runs = slices.DeleteFunc(s.runs, func(r *run) bool {
		if l.ActiveRun(r.token) != nil {
			return false
		}
		s.closeRun(r)
		return true
	})
	narrowed := false
	for _, source := range l.Active() {
		r := s.byToken[source.Token()]
		if r == nil {
			r = s.openRun(source)
		}
		if !r.importUntil.IsZero() {
			r.readImport(now, source)
		}
		narrowed = r.update(now, source) || narrowed
	}
	if narrowed {
		s.revokeUnwanted()
	}
	s.feedAll()
}

// Tick does what depends on time alone: heartbeats, silent workers and stalled leases.
func (s *Scheduler) Tick(now time.Time) {
	s.now = now
	// When the leader itself was paused, or has stopped reading, silence is no worker's fault.
	paused := now.Sub(s.ticked) > s.timeout/2 || s.queueBytes >= MaxQueueBytes/2
	s.ticked = now
	for _, w := range slices.Clone(s.workers) {
		switch {
		case paused:
			w.heard = now
		case now.Sub(w.heard) > s.timeout:
			s.counters.Expired++
			s.noteDeath(w, w.heard)
			s.drop(w, status.Errorf(codes.Unavailable,
				"the leader heard nothing from this worker for %v, and gave its leases to others", s.timeout))
			continue
		}
		if waited := now.Sub(w.acknowledged); waited >= s.heartbeat() || waited >= TickEvery && w.owedAck() {
			w.acknowledge(now)
		}
	}
	s.revokeUnwanted()
	s.reviewDeaths()
	s.findStalls()
	for _, r := range s.runs {
		if r.held > 0 {
			r.lastHeld = now
		}
		s.admitCandidates(r)
		s.judgeRetries(r)
		s.report(r)
		s.recount(r)
		s.checkWaits(r)
	}
	s.feedAll()
	if s.yieldCopies() {
		s.feedAll()
	}
}

func (s *Scheduler) heartbeat() time.Duration { return min(s.timeout/5, 500*time.Millisecond) }

// Workers describes the connected workers, by name.
func (s *Scheduler) Workers(now time.Time) []*pb.WorkerState {
	states := make([]*pb.WorkerState, len(s.workers))
	for i, w := range s.workers {
		h := w.hello
		states[i] = &pb.WorkerState{
			Name: h.Name, Slots: h.Slots, BusySlots: uint32(min(w.cpus, w.slots())), Platform: h.Platform,
			Numerics: h.Numerics, LatestNumerics: w.latestNumerics(),
			AllowPrograms: h.AllowPrograms, Draining: w.draining, Replications: w.delivered, Version: h.Version,
			SilentNanos: int64(now.Sub(w.heard)),
		}
		for _, r := range s.runs {
			if st := w.standings[r]; st != nil && st.reason != "" {
				states[i].SetAside = append(states[i].SetAside, &pb.SetAside{
					Run: r.id, Reason: st.reason, Differs: st.trouble == differing,
				})
			}
		}
	}
	slices.SortStableFunc(states, func(a, b *pb.WorkerState) int { return strings.Compare(a.Name, b.Name) })
	return states
}
