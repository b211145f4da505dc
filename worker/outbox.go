package worker

import (
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// maxUnackedBytes is how far the slots may run ahead of the leader's acknowledgements.
const maxUnackedBytes = 32 << 20

// outbox holds what is still to be sent in this session, and the results that
// must be sent again in the next unless they are acknowledged first. The
// worker's mutex guards it.
type outbox struct {
	unsent   []*pb.WorkerMessage
	unacked  []unackedResult
	bytes    int
	sequence uint64
	// ready wakes the sender.
	ready chan struct{}
	// room is closed, and replaced, whenever bytes falls.
	room chan struct{}
}

type unackedResult struct {
	result *pb.Result
	lease  *lease
	bytes  int
}

func newOutbox() outbox {
	return outbox{ready: make(chan struct{}, 1), room: make(chan struct{})}
}

func (o *outbox) full() bool      { return o.bytes >= maxUnackedBytes }
func (o *outbox) awaitsAck() bool { return len(o.unacked) > 0 }

// post queues a message that means nothing outside the present session.
func (o *outbox) post(m *pb.WorkerMessage) {
	o.unsent = append(o.unsent, m)
	signal(o.ready)
}

func (o *outbox) postResult(l *lease, result *pb.Result) {
	o.sequence++
	result.Sequence = o.sequence
	size := proto.Size(result)
	o.unacked = append(o.unacked, unackedResult{result, l, size})
	o.bytes += size
	o.post(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Result{Result: result}})
}

// take returns the messages to send now.
func (o *outbox) take() []*pb.WorkerMessage {
	messages := o.unsent
	o.unsent = nil
	return messages
}

// rewind starts a session, in which all unacknowledged results are unsent.
func (o *outbox) rewind() {
	o.unsent = nil
	for _, u := range o.unacked {
		o.post(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Result{Result: u.result}})
	}
}

// ack removes the results up to a sequence number, and calls each with them in order.
func (o *outbox) ack(sequence uint64, each func(unackedResult)) {
	n := 0
	for ; n < len(o.unacked) && o.unacked[n].result.Sequence <= sequence; n++ {
		o.bytes -= o.unacked[n].bytes
		each(o.unacked[n])
	}
	if n > 0 {
		clear(o.unacked[:n])
		o.unacked = o.unacked[n:]
		o.madeRoom()
	}
}

// discard forgets the results of a lease that the leader no longer wants.
func (o *outbox) discard(l *lease) {
	o.unacked = slices.DeleteFunc(o.unacked, func(u unackedResult) bool {
		if u.lease == l {
			o.bytes -= u.bytes
		}
		return u.lease == l
	})
	o.unsent = slices.DeleteFunc(o.unsent, func(m *pb.WorkerMessage) bool {
		return m.GetResult() != nil && m.GetResult().Lease == l.Id
	})
	o.madeRoom()
}

func (o *outbox) madeRoom() {
	close(o.room)
	o.room = make(chan struct{})
}
