//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker"
)

// Each scenario stops by itself, at a count of its own.
const thousandScenarios = `
params: {load: 0.5, servers: 1, room: 0}
model:
  queue:
    arrival: {dist: exponential, rate: load * servers}
    service: {dist: exponential, mean: 1}
    servers: servers
    capacity: servers + room
    jobs: 20
stop: {rule: plain, min: 5, targets: {response: 20%}}
scenarios:
  load: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
  servers: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
  room: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
`

func TestAThousandScenariosHaveOneDigestEverywhere(t *testing.T) {
	c := startCluster(t)
	c.check(os.WriteFile(filepath.Join(c.dir, "grid.yaml"), []byte(thousandScenarios), 0o600))
	c.check(c.Add("one", nil, "run", "grid.yaml", "--json", "--out", "one", "--workers", "1"))
	want := c.digest("one")
	var result struct{ Scenarios []struct{ Replications int } }
	_, out := c.Wait("one")
	c.check(json.Unmarshal([]byte(out), &result))
	counts := map[int]bool{}
	for _, s := range result.Scenarios {
		counts[s.Replications] = true
	}
	if len(result.Scenarios) != 1000 || len(counts) < 5 {
		t.Fatalf("%d scenarios stopped at the counts %v", len(result.Scenarios), counts)
	}

	acknowledged := c.killPartWay("grid.yaml", "seven")
	c.check(c.Add("seven", nil, "run", "grid.yaml", "--json", "--out", "seven", "--workers", "7"))
	if got := c.digest("seven"); got != want {
		t.Errorf("seven workers gave %s after a kill, and one worker %s", got, want)
	}
	var reused int
	if _, err := fmt.Sscanf(c.Log("seven"), "Going on from %d", &reused); err != nil || reused < acknowledged {
		t.Errorf("%d replications were acknowledged, and the run said: %s", acknowledged, c.Log("seven"))
	}

	c.addWorker("worker-a", "a", "0")
	c.addWorker("worker-b", "b", "0")
	c.ask("c", 0, "run", "grid.yaml", "--json", "--out", "cluster", "--workers", "2")
	c.wantText(c.Log("run"), "--workers has no effect with --cluster")
	if got := c.digest("run"); got != want {
		t.Errorf("the cluster gave %s, and one worker %s", got, want)
	}
	c.wantText(c.ask("a", 0, "reproduce", "seven"), "Reproduced exactly", want)
}

// killPartWay starts a local run and is its only worker for 300 batches, so that
// the run cannot end first. It kills the run once they are acknowledged, and returns their replications.
func (c *cluster) killPartWay(study, out string) (replications int) {
	c.check(c.Add("doomed", nil, "run", study, "--out", out, "--workers", "0", "--listen", c.Address("doomed"),
		"--certs", c.Certs, "--log-level", "info"))
	c.awaitLog("doomed", "run submitted")
	work := c.joinAsWorker("doomed")
	const batches = 300
	var (
		model *worker.Replicator
		sent  uint64
	)
	for {
		m, err := work.Recv()
		c.check(err)
		switch l := m.GetLease(); {
		case m.GetOpenRun() != nil:
			model, err = worker.NewReplicator(m.GetOpenRun().Study, nil, nil)
			c.check(err)
		case l != nil && sent < batches:
			c.check(model.Run(c.t.Context(), l.Task, l.First, l.Count, func(b *pb.Batch) error {
				sent, replications = sent+1, replications+int(b.Count)
				return work.Send(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Result{Result: &pb.Result{
					Lease: l.Id, Sequence: sent, Batch: b, ElapsedNanos: 1e6,
				}}})
			}))
		case sent >= batches && m.GetAck().GetSequence() == sent:
			c.check(c.Kill("doomed"))
			return replications
		}
	}
}
