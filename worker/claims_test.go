package worker

import (
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func TestAHelloFitsInOneMessage(t *testing.T) {
	const leases = 20_000
	w := &worker{leases: map[uint64]*lease{}}
	w.outbox.room = make(chan struct{})
	task := &pb.Task{Key: strings.Repeat("k", 64), Scenario: strings.Repeat("s", 200)}
	for id := range uint64(leases) {
		w.leases[id] = &lease{Lease: &pb.Lease{Id: id, Run: "token", Task: task}, end: 1}
	}
	m := w.hello()
	claimed := len(m.GetHello().Held)
	if size := proto.Size(m); size > 4<<20 || claimed < leases/2 || len(w.leases) != claimed {
		t.Errorf("the Hello has %d bytes and %d claims, and the worker keeps %d leases", size, claimed, len(w.leases))
	}
}
