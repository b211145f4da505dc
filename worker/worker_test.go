package worker

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func held(s *scriptedSession) string {
	var parts []string
	for _, l := range s.hello.Held {
		parts = append(parts, fmt.Sprintf("%d:%d+%d", l.Id, l.First, l.Count))
	}
	return strings.Join(parts, " ")
}

func TestLeasesStartInOrderWithinTheSlots(t *testing.T) {
	r := newRig(t, func(c *Config) { c.Slots = 2 })
	s := r.welcome("r")
	s.lease(&pb.Lease{Id: 1, First: 0, Count: 5})
	s.lease(&pb.Lease{Id: 2, First: 5, Count: 2, Cpus: 2})
	s.lease(&pb.Lease{Id: 3, First: 7, Count: 1, Fresh: true})
	s.lease(&pb.Lease{Id: 4, First: 8, Count: 1, Cpus: 3})
	if cause := s.wantRelease(4); !strings.Contains(cause, "takes 3 cpus") {
		t.Errorf("released with %q", cause)
	}
	first := r.wantCall(0)
	first.finish()
	s.wantResult(1, 0)
	wide := r.wantCall(5)
	s.settle()
	if len(r.calls) > 0 || wide.runner != first.runner {
		t.Error("a lease ran beside one that takes every slot, or the runner was not kept")
	}
	wide.finish()
	s.wantResult(2, 5)
	audit := r.wantCall(7)
	audit.finish()
	if !audit.fresh || !s.wantResult(3, 7).FirstInProcess {
		t.Error("the audit was not run, or not reported, as fresh")
	}
	next(t, s.heartbeats)
}

func TestUnacknowledgedResultsGoToTheNextLeader(t *testing.T) {
	r := newRig(t, nil)
	s := r.welcome("r")
	s.lease(&pb.Lease{Id: 1, First: 10, Count: 10})
	s.lease(&pb.Lease{Id: 2, First: 20, Count: 5})
	call := r.wantCall(10)
	_, _ = call.step(3), call.step(3)
	acked := s.wantResult(1, 10)
	s.wantResult(1, 13)
	s.ack(acked.Sequence)
	s.settle()
	s.breakOff()
	call.finish()

	s = r.welcome("r")
	if got := held(s); got != "1:13+7 2:20+5" {
		t.Errorf("holds %s", got)
	}
	s.wantResult(1, 13)
	s.wantResult(1, 16)
	r.wantCall(20).finish()
	s.ack(s.wantResult(2, 20).Sequence)
	s.settle()
	s.breakOff()
	if got := held(r.welcome()); got != "" {
		t.Errorf("holds %s after all was acknowledged", got)
	}
}

func TestRevokingStopsALeaseAndDropsItsResults(t *testing.T) {
	r := newRig(t, nil)
	s := r.welcome("r")
	for id := range uint64(3) {
		s.lease(&pb.Lease{Id: id + 1, First: 10 * id, Count: 10})
	}
	call := r.wantCall(0)
	_ = call.step(1)
	s.wantResult(1, 0)
	s.revoke(2)
	s.revoke(1)
	r.wantCall(20)
	if call.step(1) == nil {
		t.Error("a revoked lease could still deliver")
	}
	s.breakOff()
	s = r.welcome("r")
	if held(s) != "3:20+10" {
		t.Errorf("holds %s", held(s))
	}
	s.settle()
}

func TestAFailureEndsALeaseAndAFaultGivesItBack(t *testing.T) {
	r := newRig(t, nil)
	s := r.welcome("r")
	for id := range uint64(4) {
		s.lease(&pb.Lease{Id: id + 1, First: 10 * id, Count: 10})
	}
	call := r.wantCall(0)
	call.result <- call.emit(&pb.Batch{Count: 1, Failure: "division by zero"})
	s.wantResult(1, 0)

	r.wantCall(10).result <- errors.New("no python3 \xff")
	if cause := s.wantRelease(2); cause != "no python3 \uFFFD" {
		t.Errorf("released with %q", cause)
	}
	call = r.wantCall(20)
	call.first++
	call.result <- call.step(1)
	if cause := s.wantRelease(3); !strings.Contains(cause, "from 21, when 20 to 29 were due") {
		t.Errorf("released with %q", cause)
	}
	r.wantCall(30).result <- nil
	if cause := s.wantRelease(4); !strings.Contains(cause, "stopped before replication 30") {
		t.Errorf("released with %q", cause)
	}
	s.breakOff()
	if got := held(r.welcome()); got != "1:0+1" {
		t.Errorf("holds %s", got)
	}
}

func TestDrainDeliversWhatIsUnderWay(t *testing.T) {
	r := newRig(t, nil)
	s := r.welcome("r")
	s.lease(&pb.Lease{Id: 1, Count: 10})
	s.lease(&pb.Lease{Id: 2, First: 10, Count: 10})
	call := r.wantCall(0)
	s.settle()
	close(r.drain)
	if m := next(t, s.inbox); m.GetDrain() == nil {
		t.Fatalf("got %v", m)
	}
	cause := s.wantRelease(2)
	call.result <- call.step(4)
	result := s.wantResult(1, 0)
	cause += s.wantRelease(1)
	if cause != "" {
		t.Errorf("draining was reported as the fault %q", cause)
	}
	s.settle()
	if len(r.done) > 0 {
		t.Fatal("left before its result was acknowledged")
	}
	s.ack(result.Sequence)
	if err := next(t, r.done); err != nil {
		t.Error(err)
	}
	next(t, r.closed)
}

func TestIdleExitWaitsForALongReplication(t *testing.T) {
	t.Parallel()
	const idle = time.Second
	r := newRig(t, func(c *Config) { c.IdleExit = idle })
	s := r.welcome("r")
	s.lease(&pb.Lease{Id: 1, Count: 2})
	call := r.wantCall(0)
	time.Sleep(idle + idle/5)
	if err := call.step(1); err != nil {
		t.Fatalf("a busy worker was taken for idle: %v", err)
	}
	call.finish()
	s.wantResult(1, 0)
	s.ack(s.wantResult(1, 1).Sequence)
	if err := next(t, r.done); err != nil {
		t.Error(err)
	}
}

func TestSlotsWaitWhenTooMuchIsUnacknowledged(t *testing.T) {
	const perBatch = 50_000
	const room = slotUnackedBytes/(8*perBatch) + 1
	r := newRig(t, nil)
	s := r.welcome("r")
	s.lease(&pb.Lease{Id: 1, Count: (room + 1) * perBatch})
	call := r.wantCall(0)
	go func() {
		for range room {
			_ = call.step(perBatch)
		}
		call.finish()
	}()
	for i := range uint64(room) {
		s.wantResult(1, i*perBatch)
	}
	s.settle()
	s.ack(1)
	s.wantResult(1, room*perBatch)
}

func TestFilesAreFetchedOnceAndVerified(t *testing.T) {
	r := newRig(t, nil)
	r.served.Store("something else")
	s := r.welcome("r")
	s.lease(&pb.Lease{Id: 1, Count: 1})
	if cause := s.wantRelease(1); !strings.Contains(cause, "does not have the hash") {
		t.Errorf("released with %q", cause)
	}
	r.served.Store(inputText)
	for _, run := range []string{"first", "second"} {
		s.open(run)
		s.lease(&pb.Lease{Id: 2, Run: run, Count: 1})
		path, _ := r.wantCall(0).runner.files("model.py")
		if text, err := os.ReadFile(path); string(text) != inputText {
			t.Errorf("the model reads %q, %v", text, err)
		}
		s.close(run)
		next(t, r.closed)
	}
	if n := r.fetches.Load(); n != 2 {
		t.Errorf("%d fetches; want the bad one and one good", n)
	}
}

func TestKeptFilesAreUploaded(t *testing.T) {
	r := newRig(t, nil)
	r.welcome("r").lease(&pb.Lease{Id: 1, Count: 1})
	keep := r.wantCall(0).runner.options.Keep
	for _, content := range [][]byte{{}, bytes.Repeat([]byte("0123456789"), 100_000)} {
		path := filepath.Join(t.TempDir(), "out")
		_ = os.WriteFile(path, content, 0o600)
		file, err := keep(path)
		if err != nil || file.Size != uint64(len(content)) || !bytes.Equal(next(t, r.kept), content) {
			t.Errorf("keeping %d bytes gave %v, %v", len(content), file, err)
		}
	}
}

func TestARunThatEndedBetweenSessionsIsClosed(t *testing.T) {
	r := newRig(t, nil)
	s := r.welcome("r")
	s.lease(&pb.Lease{Id: 1, Count: 1})
	r.wantCall(0).finish()
	s.ack(s.wantResult(1, 0).Sequence)
	s.settle()
	s.breakOff()
	r.welcome().ack(0)
	next(t, r.closed)
}

func TestTheWorkerDoesNotRelyOnTheLeaderToKeepWorkAway(t *testing.T) {
	r := newRig(t, func(c *Config) { c.AllowPrograms = false })
	s := r.welcome("r")
	s.lease(&pb.Lease{Id: 1, Count: 1})
	if cause := s.wantRelease(1); !strings.Contains(cause, "--allow-programs") || r.fetches.Load() > 0 {
		t.Errorf("released with %q", cause)
	}
	r.study.Numerics = 1000
	s.open("newer")
	s.lease(&pb.Lease{Id: 2, Run: "newer", Count: 1})
	if cause := s.wantRelease(2); !strings.Contains(cause, "numerics") {
		t.Errorf("released with %q", cause)
	}
}

func TestOnlyARefusalEndsTheWorker(t *testing.T) {
	r := newRig(t, nil)
	r.welcome().end <- status.Error(codes.Internal, "the disk is full")
	r.welcome().end <- status.Error(codes.PermissionDenied, "wrong role")
	if err := next(t, r.done); err == nil || err.Error() != "wrong role" {
		t.Errorf("got %v", err)
	}
}

func TestDefaultSlotsHeedTheQuota(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  int
	}{
		"not Linux": {nil, 16},
		"no quota":  {map[string]string{"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/cpu.max": "max 100000\n"}, 16},
		"a container": {map[string]string{"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/cpu.max": "250000 100000\n"},
			3},
		"half a CPU": {map[string]string{"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/cpu.max": "50000 100000\n"}, 1},
		"a wide quota": {map[string]string{"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/cpu.max": "6400000 100000\n"},
			16},
		"a parent's quota": {map[string]string{
			"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/step/cpu.max": "max 100000\n",
			"sys/fs/cgroup/job/cpu.max": "400000 100000\n",
		}, 4},
		"version 1": {map[string]string{
			"proc/self/cgroup":                    "5:cpuset:/x\n4:cpu,cpuacct:/docker/abc\n",
			"sys/fs/cgroup/cpu/cpu.cfs_quota_us":  "200000\n",
			"sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n",
		}, 2},
		"version 1 without a quota": {map[string]string{
			"proc/self/cgroup": "4:cpu:/\n", "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1\n",
			"sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n",
		}, 16},
	} {
		root := fstest.MapFS{}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := slotsWithin(root, 16); got != c.want {
			t.Errorf("%s: %d slots, want %d", name, got, c.want)
		}
	}
}

func TestAWorkerWithManySlotsJoinsItsResults(t *testing.T) {
	const slots = 6
	r := newRig(t, func(c *Config) { c.Slots = slots })
	s := next(t, r.sessions)
	welcome := &pb.LeaderMessage{Kind: &pb.LeaderMessage_Welcome{Welcome: &pb.Welcome{Bundles: true}}}
	s.send(welcome)
	s.open("r")
	s.send(&pb.LeaderMessage{Kind: &pb.LeaderMessage_Bundle{Bundle: &pb.Bundle{Messages: []*pb.LeaderMessage{{
		Kind: &pb.LeaderMessage_Lease{Lease: &pb.Lease{
			Id: 1, Run: "r", Task: &pb.Task{}, First: 100, Count: 10, More: slots - 1, ExpectedNanos: int64(time.Hour),
		}},
	}}}}})
	for range slots {
		next(t, r.calls).finish()
	}
	wantJoined := func(s *scriptedSession) uint64 {
		t.Helper()
		results := next(t, s.inbox).GetResults().GetResults()
		if len(results) != 1 || results[0].Batch.First != 100 || results[0].Batch.Count != 10*slots ||
			!slices.Equal(results[0].Parts.GetLeases(), []uint64{1, 2, 3, 4, 5, 6}) {
			t.Fatalf("got %.300v; want one result for all leases", results)
		}
		return results[0].Sequence
	}
	// They could wait for a long time yet, but not behind another message.
	s.lease(&pb.Lease{Id: 999, Run: "unknown", Count: 1})
	wantJoined(s)
	s.wantRelease(999)
	s.breakOff()

	s = next(t, r.sessions)
	s.send(welcome)
	s.open("r")
	s.ack(wantJoined(s))
	s.settle()
	s.breakOff()
	if got := held(r.welcome()); got != "" {
		t.Errorf("holds %s after all was acknowledged", got)
	}
}
