package worker

import (
	"slices"
	"time"

	"github.com/simrep/simrep/internal/bundle"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Each slot may run slotUnackedBytes ahead of the leader's acknowledgements, and all together maxUnackedBytes.
// Slots that outrun the log gain nothing by more, and the memory costs time.
const slotUnackedBytes, maxUnackedBytes = 2 << 20, 32 << 20

// outbox holds what is still to be sent in this session, and the results that
// must be sent again in the next unless they are acknowledged first. The
// worker's mutex guards it.
type outbox struct {
	// results go before the other unsent messages, so that a lease is given back only after them.
	results bundle.Results
	unsent  []*pb.WorkerMessage
	unacked []*bundle.Result
	// bytes is the size of the results, sent or not.
	bytes, maxBytes int
	// ready wakes the sender.
	ready chan struct{}
	// room is closed, and replaced, whenever bytes falls.
	room chan struct{}
}

func newOutbox(slots int) outbox {
	return outbox{
		maxBytes: min(slots*slotUnackedBytes, maxUnackedBytes),
		ready:    make(chan struct{}, 1), room: make(chan struct{}),
	}
}

func (o *outbox) full() bool      { return o.bytes >= o.maxBytes }
func (o *outbox) awaitsAck() bool { return o.bytes > 0 }

// post queues a message that means nothing outside the present session.
func (o *outbox) post(m *pb.WorkerMessage) {
	o.unsent = append(o.unsent, m)
	signal(o.ready)
}

// postResult takes the arguments of [bundle.Results.Add].
func (o *outbox) postResult(r *bundle.Result, took time.Duration, queued *pb.Lease) {
	o.bytes += r.Bytes
	sooner, crowded := o.results.Add(time.Now(), r, took, queued), o.bytes >= o.maxBytes/2
	if crowded {
		o.results.Hurry()
	}
	if sooner || crowded {
		signal(o.ready)
	}
}

// take returns the messages to send now, and a channel that fires when more are due, or nil.
func (o *outbox) take() (messages []*pb.WorkerMessage, more <-chan time.Time) {
	if len(o.unsent) > 0 {
		o.results.Hurry()
	}
	now := time.Now()
	messages, taken := o.results.Take(now)
	messages, o.unsent, o.unacked = append(messages, o.unsent...), nil, append(o.unacked, taken...)
	if due, held := o.results.Due(); held {
		more = time.After(due.Sub(now))
	}
	return messages, more
}

// rewind makes all unacknowledged results unsent, for a new session.
func (o *outbox) rewind(welcome *pb.Welcome, slots int) {
	o.results.Start(welcome, slots, o.unacked)
	o.unacked = nil
}

// ack removes the results up to a sequence number, and calls each with them in order.
func (o *outbox) ack(sequence uint64, each func(*bundle.Result)) {
	n := 0
	for ; n < len(o.unacked) && o.unacked[n].Sequence <= sequence; n++ {
		o.bytes -= o.unacked[n].Bytes
		each(o.unacked[n])
	}
	if n > 0 {
		clear(o.unacked[:n])
		o.unacked = o.unacked[n:]
		o.madeRoom()
	}
}

// discard forgets the results of a lease that the leader no longer wants.
func (o *outbox) discard(l *pb.Lease) {
	unwanted := func(r *bundle.Result) bool {
		if r.Lease == l {
			o.bytes -= r.Bytes
		}
		return r.Lease == l
	}
	o.results.Discard(unwanted)
	o.unacked = slices.DeleteFunc(o.unacked, unwanted)
	o.madeRoom()
}

func (o *outbox) madeRoom() {
	close(o.room)
	o.room = make(chan struct{})
}
