package simulation

import (
	"container/heap"
	"fmt"
	"math/rand/v2"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/blob"
	"github.com/simrep/simrep/coordinator/internal/lease"
	"github.com/simrep/simrep/coordinator/internal/ledger"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const workerTimeout = 5 * time.Second

var epoch = time.Unix(1_000_000_000, 0)

// world is a cluster, its workers and the clock.
type world struct {
	// joinedParts counts the results that reached a leader as one with others.
	joinedParts int

	rng    *rand.Rand
	now    time.Time
	agenda agenda
	events uint64
	// lag is the longest delay of a message or a commit.
	lag time.Duration

	log      []*pb.Entry
	replicas []*replica
	leader   *leader
	counters lease.Counters
	workers  []*worker
	model    model
}

func newWorld(seed uint64, replicas int, m model) *world {
	w := &world{rng: rand.New(rand.NewPCG(seed, 1)), now: epoch, lag: time.Millisecond, model: m}
	for range replicas {
		r := &replica{saved: saved{blobs: blob.Memory{}}}
		r.restore(r.saved)
		w.replicas = append(w.replicas, r)
	}
	w.elect(w.replicas[0])
	return w
}

// violation is the panic of a broken promise.
type violation string

func failf(format string, args ...any) { panic(violation(fmt.Sprintf(format, args...))) }

func must[T any](value T, err error) T {
	if err != nil {
		failf("%v", err)
	}
	return value
}

type event struct {
	at     time.Time
	number uint64
	do     func()
}

type agenda []event

func (a agenda) Len() int      { return len(a) }
func (a agenda) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(e any)   { *a = append(*a, e.(event)) }

func (a agenda) Less(i, j int) bool {
	return a[i].at.Before(a[j].at) || a[i].at.Equal(a[j].at) && a[i].number < a[j].number
}

func (a *agenda) Pop() any {
	last := (*a)[len(*a)-1]
	*a = (*a)[:len(*a)-1]
	return last
}

func (w *world) after(d time.Duration, do func()) {
	w.events++
	heap.Push(&w.agenda, event{w.now.Add(d), w.events, do})
}

func (w *world) upTo(d time.Duration) time.Duration { return time.Duration(w.rng.Int64N(int64(d))) }

func (w *world) elapsed() time.Duration { return w.now.Sub(epoch) }

// runUntil reports whether done came true within limit.
func (w *world) runUntil(limit time.Duration, done func() bool) bool {
	end := w.now.Add(limit)
	for !done() {
		if len(w.agenda) == 0 || w.agenda[0].at.After(end) {
			w.now = end
			return false
		}
		e := heap.Pop(&w.agenda).(event)
		w.now = e.at
		e.do()
	}
	return true
}

func (w *world) runFor(d time.Duration) { w.runUntil(d, func() bool { return false }) }

// replica is one coordinator's ledger, and its snapshot.
type replica struct {
	ledger  *ledger.Ledger
	blobs   blob.Memory
	applied int
	saved   saved
}

type saved struct {
	checkpoint *pb.Checkpoint
	blobs      blob.Memory
	applied    int
}

func (r *replica) apply(log []*pb.Entry) {
	for ; r.applied < len(log); r.applied++ {
		for _, refusal := range must(r.ledger.Apply(log[r.applied])) {
			must(0, refusal)
		}
	}
}

func (r *replica) snapshot() { r.saved = saved{r.ledger.Checkpoint(), r.blobs.Clone(), r.applied} }

func (r *replica) restore(s saved) {
	r.saved, r.blobs, r.applied = s, s.blobs.Clone(), s.applied
	r.ledger = must(ledger.Open(r.blobs, proto.CloneOf(s.checkpoint)))
}

// leader does what the service does round the scheduler.
type leader struct {
	*replica
	scheduler *lease.Scheduler
	inFlight  *pb.Entry
}

func (w *world) elect(r *replica) {
	r.apply(w.log)
	l := &leader{replica: r, scheduler: lease.New(w.now, workerTimeout, w.rng.Uint64()>>1, &w.counters)}
	w.leader = l
	l.scheduler.Sync(w.now, r.ledger)
	var tick func()
	tick = func() {
		if w.leader == l {
			l.scheduler.Tick(w.now)
			w.propose()
			w.after(lease.TickEvery, tick)
		}
	}
	tick()
}

// depose ends the leader's term. Its entry in flight may or may not have reached a quorum.
func (w *world) depose() {
	if l := w.leader; l != nil && l.inFlight != nil && w.rng.IntN(2) == 0 {
		w.log = append(w.log, l.inFlight)
	}
	w.leader = nil
}

func (w *world) propose() {
	l := w.leader
	switch finishes := l.ledger.Finishes(); {
	case l.inFlight != nil:
		return
	case len(finishes) > 0:
		l.inFlight = &pb.Entry{Commands: finishes}
	case l.scheduler.Pending():
		l.inFlight = l.scheduler.Take(w.now)
	default:
		return
	}
	w.after(w.upTo(w.lag), func() {
		if w.leader != l {
			return
		}
		w.log = append(w.log, l.inFlight)
		l.apply(w.log)
		l.inFlight = nil
		l.scheduler.Committed(w.now)
		l.scheduler.Sync(w.now, l.ledger)
		w.propose()
	})
}

// commit applies a client's command. There must be a leader.
func (w *world) commit(command *pb.Command) {
	w.log = append(w.log, &pb.Entry{Commands: []*pb.Command{command}})
	w.leader.apply(w.log)
	w.leader.scheduler.Sync(w.now, w.leader.ledger)
}

func (w *world) upgrade() {
	w.commit(&pb.Command{Kind: &pb.Command_Upgrade{Upgrade: &pb.Cluster{Id: "cluster", Numerics: 2}}})
}

func (w *world) submit(id string, submission *pb.Submission) {
	w.commit(&pb.Command{Kind: &pb.Command_Start{Start: &pb.Start{
		Id: id, Submission: submission, Revise: true, Token: fmt.Sprint("token-", len(w.log)),
		UnixNanos: w.now.UnixNano(),
	}}})
}

func (w *world) run(id string) *ledger.Run { return must(w.leader.ledger.Find(id)) }

func (w *world) state(id string) *pb.RunState {
	state := must(w.run(id).State())
	w.leader.scheduler.Describe(w.run(id).Token(), state)
	return state
}

func (w *world) idle() bool { return w.leader != nil && len(w.leader.ledger.Active()) == 0 }

// pipe is one direction of a stream: it delays messages, but keeps their order.
type pipe struct{ free time.Time }

func (p *pipe) send(w *world, deliver func()) {
	if at := w.now.Add(w.upTo(w.lag)); at.After(p.free) {
		p.free = at
	}
	w.after(p.free.Sub(w.now), deliver)
}
