package lease

import (
	"slices"
	"time"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// entryBytes is the size up to which results share a log entry.
	entryBytes = 496 << 10
	// MaxQueueBytes bounds the results that wait for the log. The caller stops reading from workers there.
	MaxQueueBytes = 16 << 20
	// overheadBytes covers all of a delivery but its batch.
	overheadBytes = 384

	// Results wait for company in one entry for a share of the time that their run has taken, within bounds.
	lingerShare             = 10
	leastLinger, mostLinger = 10 * time.Millisecond, 500 * time.Millisecond
)

// A proposal is a command on its way to the log, and the result that its commit acknowledges. Either may be absent.
type proposal struct {
	command  *pb.Command
	bytes    int
	worker   *Worker
	sequence uint64
}

func (s *Scheduler) propose(p proposal) {
	p.bytes += overheadBytes
	s.queue = append(s.queue, p)
	s.queueBytes += p.bytes
}

// QueueBytes returns the size of what waits for the log.
func (s *Scheduler) QueueBytes() int { return s.queueBytes }

// Pending reports whether Take has something to do.
func (s *Scheduler) Pending() bool {
	for _, r := range s.runs {
		if s.late(r) || s.unworkable(r) {
			return true
		}
	}
	return len(s.queue) > 0
}

// Linger returns how long what is pending may wait for Take. Each entry costs every
// coordinator a write to disk, but a wait can delay the stop. There is none
// once an entry is full, or some worker is about to have an idle slot.
func (s *Scheduler) Linger() time.Duration {
	if s.queueBytes >= entryBytes || slices.ContainsFunc(s.workers, func(w *Worker) bool {
		return w.weight < 2*w.slots()
	}) {
		return 0
	}
	linger := mostLinger
	for _, r := range s.runs {
		linger = min(linger, s.now.Sub(r.opened)/lingerShare)
	}
	return max(linger, leastLinger)
}

func (s *Scheduler) late(r *run) bool { return !r.deadline.IsZero() && !s.now.Before(r.deadline) }

func (s *Scheduler) unworkable(r *run) bool {
	return !r.unworkable.IsZero() && s.now.Sub(r.unworkable) >= max(s.waitForOthers(), briefWait)
}

// Take returns the next log entry, which may have no commands. Once it is
// applied the caller calls Committed and Sync, and only then Take again. If its
// fate is unknown, the scheduler must be thrown away.
func (s *Scheduler) Take(now time.Time) *pb.Entry {
	s.now = now
	entry := &pb.Entry{}
	for _, r := range s.runs {
		if halt := s.halt(r); halt != nil {
			entry.Commands = append(entry.Commands, &pb.Command{Kind: &pb.Command_Halt{Halt: halt}})
			return entry
		}
	}
	n, bytes := 0, 0
	for ; n < len(s.queue) && (n == 0 || bytes+s.queue[n].bytes <= entryBytes); n++ {
		bytes += s.queue[n].bytes
		if c := s.queue[n].command; c != nil {
			entry.Commands = append(entry.Commands, c)
		}
	}
	s.inFlight, s.queue, s.queueBytes = s.queue[:n:n], s.queue[n:], s.queueBytes-bytes
	return entry
}

func (s *Scheduler) halt(r *run) *pb.Halt {
	switch {
	case s.unworkable(r):
		return &pb.Halt{Run: r.token, Status: pb.Status_STATUS_FAILED, Reason: r.eligible.broken}
	case !s.late(r):
		return nil
	}
	halt := &pb.Halt{Run: r.token, Status: pb.Status_STATUS_LIMIT}
	for _, t := range r.tasks {
		halt.Counts = append(halt.Counts, &pb.Count{TaskKey: t.spec.Key, Count: t.used})
	}
	return halt
}

// Committed acknowledges the results in the entry last taken.
func (s *Scheduler) Committed(now time.Time) {
	s.now = now
	for _, p := range s.inFlight {
		if p.worker != nil {
			w := p.worker
			w.committed = max(w.committed, p.sequence)
			w.withheld = slices.DeleteFunc(w.withheld, func(sequence uint64) bool { return sequence == p.sequence })
		}
	}
	for _, p := range s.inFlight {
		if w := p.worker; w != nil && !w.gone && w.committed >= p.sequence && w.owedAck() && !w.ackCanWait() {
			w.acknowledge(now)
		}
	}
	clear(s.inFlight)
	s.inFlight = nil
}
