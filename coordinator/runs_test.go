package coordinator_test

import (
	"errors"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/experiment"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func TestARunFromSubmitToRead(t *testing.T) {
	n := lone(t, "")
	const text = model + "stop: {replications: 5000}"
	if state := n.submit("checkout", text); state.Waiting != "waiting for workers" ||
		state.Status != pb.Status_STATUS_RUNNING {
		t.Errorf("with no workers: %v", state)
	}
	w := &worker{}
	work(t, w, n)
	state := n.checkAnswer("chec", 5000)
	key := state.Outcome.Scenarios[0].Quota.Task.Key
	n.checkValues("checkout", key, 1234, 2000)
	n.checkValues("checkout", key, 4999, 1)
	n.checkValues("checkout", key, 7, 0)
	past := get(drain(n.runs.Read(t.Context(), &pb.ReadRequest{
		Id: "checkout", TaskKey: key, First: 4990, Count: math.MaxUint64,
	})))(t)
	if batch.End(past[len(past)-1]) != 5000 {
		t.Errorf("a read past the end gave %v", past)
	}
	if again := n.submit("checkout", text); !proto.Equal(again, state) {
		t.Errorf("submitting again changed %v into %v", state, again)
	}
	status := get(n.runs.Status(t.Context(), &pb.StatusRequest{}))(t)
	if len(status.Runs) != 1 || len(status.Workers) != 1 || status.Leader != "a" ||
		status.Workers[0].Replications < 5000 || !status.Members[0].Reachable {
		t.Errorf("status: %v", status)
	}
}

func TestCancelResumeAndRevise(t *testing.T) {
	n := lone(t, "")
	request := &pb.SubmitRequest{Id: "r", Submission: submission(t, model+"stop: {replications: 300}"), Nonce: "first"}
	get(n.runs.Submit(t.Context(), request))(t)
	n.workUpTo("r", 100, 1)
	n.checkValues("r", get(experiment.New(request.Submission))(t).Demands()[0].Task.Key, 0, 100)
	cancelled := get(n.runs.Cancel(t.Context(), &pb.RunRequest{Id: "r"}))(t)
	if cancelled.Status != pb.Status_STATUS_INTERRUPTED || cancelled.Outcome.Scenarios[0].Quota.Count != 100 {
		t.Fatalf("cancelled: %v", cancelled)
	}
	if retried := get(n.runs.Submit(t.Context(), request))(t); retried.Status != pb.Status_STATUS_INTERRUPTED {
		t.Errorf("a retry of the first call resumed the run: %v", retried)
	}

	w := &worker{}
	work(t, w, n)
	request.Nonce = "second"
	get(n.runs.Submit(t.Context(), request))(t)
	if state := n.checkAnswer("r", 300); state.Reused != 100 || w.computed.Load() != 200 {
		t.Errorf("reused %d and computed %d, want 100 and 200", state.Reused, w.computed.Load())
	}

	longer := &pb.SubmitRequest{Id: "r", Submission: submission(t, model+"stop: {replications: 400}")}
	_, err := n.runs.Submit(t.Context(), longer)
	wantStatus(t, err, codes.AlreadyExists, "another study")
	longer.Revise = true
	get(n.runs.Submit(t.Context(), longer))(t)
	n.checkAnswer("r", 400)
	shorter := get(n.runs.Submit(t.Context(), &pb.SubmitRequest{
		Id: "r", Submission: submission(t, model+"stop: {replications: 50}"), Revise: true,
	}))(t)
	if shorter.Outcome.GetScenarios()[0].Quota.Count != 50 || w.computed.Load() != 300 {
		t.Errorf("after revisions: %v, with %d computed", shorter, w.computed.Load())
	}
	_, err = n.runs.Submit(t.Context(), &pb.SubmitRequest{
		Id: "r", Submission: submission(t, model+"seed: 1\nstop: {replications: 50}"), Revise: true,
	})
	wantStatus(t, err, codes.AlreadyExists, "another model, seed or input file")
}

func TestTheClockStopsARunWithNoWorkers(t *testing.T) {
	n := lone(t, "")
	n.submit("r", model+"stop: {targets: {x: 1%}, time: 100ms}")
	if state := n.await("r"); state.Status != pb.Status_STATUS_LIMIT {
		t.Errorf("got %v", state)
	}
}

func TestBadRequestsAreRefused(t *testing.T) {
	n := lone(t, "")
	good := submission(t, model+"stop: {replications: 5}")
	for words, request := range map[string]*pb.SubmitRequest{
		"id must be": {Id: "../x", Submission: good},
		"no study":   {Id: "x"},
		"not JSON":   {Id: "x", Submission: &pb.Submission{Study: &pb.Study{Json: []byte("{")}}},
		"replay": {Id: "x",
			Submission: &pb.Submission{Study: good.Study, Replay: []*pb.Quota{{Task: &pb.Task{Scenario: "none"}}}}},
		"nonce": {Id: "x", Submission: good, Nonce: strings.Repeat("n", 200)},
	} {
		_, err := n.runs.Submit(t.Context(), request)
		wantStatus(t, err, codes.InvalidArgument, words)
	}
	_, err := n.runs.Submit(t.Context(),
		&pb.SubmitRequest{Id: "x", Submission: &pb.Submission{Study: &pb.Study{Json: make([]byte, 17<<20)}}})
	wantStatus(t, err, codes.ResourceExhausted, "larger than max")

	n.submit("queue-1", model+"stop: {replications: 5}")
	n.submit("queue-2", model+"stop: {replications: 5}")
	_, err = n.runs.Cancel(t.Context(), &pb.RunRequest{Id: "queue"})
	wantStatus(t, err, codes.InvalidArgument, "queue-1 and queue-2")
	_, err = n.runs.Delete(t.Context(), &pb.RunRequest{Id: "q"})
	wantStatus(t, err, codes.NotFound, "no run")
}

func TestAMalformedResultEndsOnlyItsSession(t *testing.T) {
	n := lone(t, "")
	n.submit("r", model+"stop: {replications: 40}")
	for words, spoil := range map[string]func(*pb.Batch) *pb.Batch{
		"empty":           func(*pb.Batch) *pb.Batch { return nil },
		"0 values for 1":  func(b *pb.Batch) *pb.Batch { b.Columns[0].Values = nil; return b },
		"its lease is at": func(b *pb.Batch) *pb.Batch { b.First += 30; return b },
		"the limit is": func(b *pb.Batch) *pb.Batch {
			b.Logs = []*pb.Log{{Replication: b.First, Text: make([]byte, 1<<20)}}
			return b
		},
		"bad name or hash": func(b *pb.Batch) *pb.Batch {
			b.Kept = []*pb.KeptFile{{Replication: b.First, File: &pb.File{Name: "../x"}}}
			return b
		},
	} {
		s := get(join(t.Context(), n.conn, 1))(t)
		l := get(s.nextLease())(t)
		s.deliver(l.Id, spoil(results(l.First, 1, 1)), 1)
		var err error
		for err == nil {
			_, err = s.Recv()
		}
		wantStatus(t, err, codes.InvalidArgument, words)
	}
	for _, spoil := range []func(*pb.Parts){
		func(p *pb.Parts) { p.Counts = nil },
		func(p *pb.Parts) { p.ElapsedNanos = nil },
		func(p *pb.Parts) { p.Counts[0] = 0 },
		func(p *pb.Parts) { *p = pb.Parts{} },
	} {
		s := get(join(t.Context(), n.conn, 1))(t)
		l := get(s.nextLease())(t)
		parts := &pb.Parts{Leases: []uint64{l.Id}, Counts: []uint32{1}, ElapsedNanos: []int64{1}}
		spoil(parts)
		s.send(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Results{Results: &pb.Results{Results: []*pb.Result{
			{Sequence: 1, Batch: results(l.First, 1, 1), Parts: parts},
		}}}})
		var err error
		for err == nil {
			_, err = s.Recv()
		}
		wantStatus(t, err, codes.InvalidArgument, "parts do not make up")
	}
	_, err := get(join(t.Context(), n.conn, 0))(t).Recv()
	wantStatus(t, err, codes.InvalidArgument, "slots")
	if stored := n.state("r").Stored; stored != 0 {
		t.Errorf("%d malformed results were stored", stored)
	}
	work(t, &worker{}, n)
	n.checkAnswer("r", 40)
}

func TestAWorkerThatHangsUpEndsCleanly(t *testing.T) {
	s := get(join(t.Context(), lone(t, "").conn, 1))(t)
	check(t, s.CloseSend())
	if _, err := s.nextLease(); !errors.Is(err, io.EOF) {
		t.Error(err)
	}
}

func (n *node) http(path string) (int, string) {
	response := httptest.NewRecorder()
	n.Handler().ServeHTTP(response, httptest.NewRequest(http.MethodGet, path, nil))
	return response.Code, response.Body.String()
}

func (n *node) health(service string) healthpb.HealthCheckResponse_ServingStatus {
	return get(healthpb.NewHealthClient(n.conn).Check(n.t.Context(), &healthpb.HealthCheckRequest{Service: service}))(
		n.t).Status
}

func TestMetricsAndProbes(t *testing.T) {
	n := lone(t, "")
	n.submit("r", model+"stop: {replications: 40}")
	work(t, &worker{}, n)
	n.await("r")
	_, body := n.http("/metrics")
	for _, line := range []string{"simrep_leader 1", "simrep_workers 1", `simrep_runs{status="completed"} 1`,
		"simrep_replications_stored 40", "simrep_commit_seconds_count", "go_goroutines"} {
		if !strings.Contains(body, "\n"+line) {
			t.Errorf("no %q in:\n%s", line, body)
		}
	}
	if code, body := n.http("/readyz"); code != http.StatusOK ||
		n.health("simrep.v1.RunService") != healthpb.HealthCheckResponse_SERVING {
		t.Errorf("a leader is not ready: %s", body)
	}

	alone := newNetwork().start(t, coordinator.Config{ID: "a", Peers: map[string]string{
		"a": address("a"), "b": address("b"), "c": address("c"),
	}})
	if code, body := alone.http("/readyz"); code != http.StatusServiceUnavailable ||
		!strings.Contains(body, "no leader") {
		t.Errorf("with no quorum /readyz gave %d %s", code, body)
	}
	if code, _ := alone.http("/healthz"); code != http.StatusOK ||
		alone.health("") != healthpb.HealthCheckResponse_SERVING {
		t.Error("health must not depend on a leader")
	}
	if alone.health("simrep.v1.RunService") != healthpb.HealthCheckResponse_NOT_SERVING {
		t.Error("a coordinator that does not lead says that it serves runs")
	}
}
