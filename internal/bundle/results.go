package bundle

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// FewSlots is the most slots with which a worker sends each result at once.
const FewSlots = 4

const (
	// A slot has about as much work queued behind a short lease as the lease is expected to take. Its results are
	// ripe ripePercent of that time after its end, and due after duePercent. The rest is for the leader's reply.
	ripePercent, duePercent = 35, 65
	// The result of a slot that may have nothing to go on with waits only until
	// the last message is idlePercent of its time ago, or longestIdle.
	idlePercent = 25
	longestIdle = 10 * time.Millisecond
)

// A Result is one slot's result, from when it is computed until it is acknowledged.
type Result struct {
	Lease          *pb.Lease
	Batch          *pb.Batch
	Elapsed        time.Duration
	FirstInProcess bool
	// Bytes is the size of the encoded batch.
	Bytes int
	// Sequence is that of the message that last carried it.
	Sequence uint64

	ripe, due time.Time
}

// Results holds a worker's results until they are sent. The leader's cost is by the batch, and slots
// work on neighbouring ranges, so a result waits a little for its neighbours, to go as one batch with them.
type Results struct {
	bundling bool
	held     []*Result
	sequence uint64
	// due is when the next message must go, and all is set if it is to take every result.
	due, sent time.Time
	all       bool
}

// Start begins a session, in which the results that the last leader did not acknowledge are due again.
func (q *Results) Start(welcome *pb.Welcome, slots int, unacknowledged []*Result) {
	q.bundling = welcome.GetBundles() && slots > FewSlots
	q.held = slices.Concat(unacknowledged, q.held)
	q.Hurry()
}

// Hurry makes all results due.
func (q *Results) Hurry() { q.due, q.all = time.Time{}, true }

// Add holds a result whose lease has been under way for the time in took. queued is the latest
// lease that waits for a slot, or nil. Add reports whether Due has changed.
func (q *Results) Add(now time.Time, r *Result, took time.Duration, queued *pb.Lease) (sooner bool) {
	expected, ends := time.Duration(r.Lease.ExpectedNanos), now
	if batch.End(r.Batch) < r.Lease.First+r.Lease.Count {
		ends = now.Add(max(expected-took, 0))
	}
	if queued != nil {
		expected = min(expected, time.Duration(queued.ExpectedNanos)) // leases shrink towards a run's end
	}
	r.ripe, r.due = ends.Add(expected/100*ripePercent), ends.Add(expected/100*duePercent)
	switch {
	case !q.bundling, r.Batch.Failure != "":
		r.due, q.all = now, true
	case expected == 0, queued == nil && r.Lease.Count == 1:
		r.ripe, r.due = now, q.sent.Add(min(took/100*idlePercent, longestIdle))
	}
	sooner = len(q.held) == 0 || r.due.Before(q.due)
	if sooner {
		q.due = r.due
	}
	q.held = append(q.held, r)
	return sooner
}

// Due returns when Take has something to send, if any result is held.
func (q *Results) Due() (at time.Time, held bool) { return q.due, len(q.held) > 0 }

// Discard forgets the results for which unwanted holds.
func (q *Results) Discard(unwanted func(*Result) bool) { q.held = slices.DeleteFunc(q.held, unwanted) }

// Take returns the messages to send now, and the results in them in order of sequence.
func (q *Results) Take(now time.Time) (messages []*pb.WorkerMessage, taken []*Result) {
	if len(q.held) == 0 || now.Before(q.due) {
		return nil, nil
	}
	taken = q.takeRipe(now)
	q.sent, q.all = now, false
	if !q.bundling {
		for i := range taken {
			result := q.join(taken[i : i+1])
			messages = append(messages, &pb.WorkerMessage{Kind: &pb.WorkerMessage_Result{Result: result}})
		}
		return messages, taken
	}
	var (
		bundle *pb.Results
		bytes  int
	)
	for rest := taken; len(rest) > 0; {
		n, size := joinable(rest)
		bytes += size
		if bundle == nil || bytes > maxBytes {
			bundle, bytes = &pb.Results{}, size
			messages = append(messages, &pb.WorkerMessage{Kind: &pb.WorkerMessage_Results{Results: bundle}})
		}
		bundle.Results = append(bundle.Results, q.join(rest[:n]))
		rest = rest[n:]
	}
	return messages, taken
}

func compareTasks(a, b *Result) int {
	if a.Lease.Task == b.Lease.Task && a.Lease.Run == b.Lease.Run {
		return 0
	}
	return cmp.Or(strings.Compare(a.Lease.Run, b.Lease.Run), strings.Compare(a.Lease.Task.Key, b.Lease.Task.Key))
}

// takeRipe removes each unbroken stretch of replications that has a ripe result in it. The
// results of one lease are in one stretch, and so keep their order.
func (q *Results) takeRipe(now time.Time) (taken []*Result) {
	held := q.held
	q.held = nil
	if !q.bundling {
		return held
	}
	slices.SortFunc(held, func(a, b *Result) int {
		return cmp.Or(compareTasks(a, b), cmp.Compare(a.Batch.First, b.Batch.First))
	})
	if q.all {
		return held
	}
	for len(held) > 0 {
		n, end := 1, batch.End(held[0].Batch)
		for ; n < len(held) && compareTasks(held[0], held[n]) == 0 && held[n].Batch.First <= end; n++ {
			end = max(end, batch.End(held[n].Batch))
		}
		if slices.ContainsFunc(held[:n], func(r *Result) bool { return !now.Before(r.ripe) }) {
			taken = append(taken, held[:n]...)
		} else {
			q.held = append(q.held, held[:n]...)
		}
		held = held[n:]
	}
	if len(q.held) > 0 {
		q.due = slices.MinFunc(q.held, func(a, b *Result) int { return a.due.Compare(b.due) }).due
	}
	return taken
}

// joinable returns how many of the first results make one batch, and a bound on its size.
func joinable(results []*Result) (n, bytes int) {
	plain := func(r *Result) bool { return !r.FirstInProcess && !r.Lease.Fresh }
	first := results[0]
	for n, bytes = 1, first.Bytes; n < len(results) && plain(first); n++ {
		r := results[n]
		if !plain(r) || bytes+r.Bytes > batch.MaxBytes || compareTasks(first, r) != 0 ||
			!batch.Continues(results[n-1].Batch, r.Batch) || !proto.Equal(first.Batch.Environment, r.Batch.Environment) {
			break
		}
		bytes += r.Bytes
	}
	return n, bytes
}

// join numbers some results as one.
func (q *Results) join(results []*Result) *pb.Result {
	q.sequence++
	if first := results[0]; len(results) == 1 {
		first.Sequence = q.sequence
		return &pb.Result{
			Lease: first.Lease.Id, Sequence: q.sequence, Batch: first.Batch, ElapsedNanos: int64(first.Elapsed),
			FirstInProcess: first.FirstInProcess,
		}
	}
	n := len(results)
	parts := &pb.Parts{Leases: make([]uint64, n), Counts: make([]uint32, n), ElapsedNanos: make([]int64, n)}
	batches := make([]*pb.Batch, n)
	for i, r := range results {
		r.Sequence, batches[i] = q.sequence, r.Batch
		parts.Leases[i], parts.Counts[i], parts.ElapsedNanos[i] = r.Lease.Id, r.Batch.Count, int64(r.Elapsed)
	}
	return &pb.Result{Sequence: q.sequence, Batch: batch.Join(batches), Parts: parts}
}
