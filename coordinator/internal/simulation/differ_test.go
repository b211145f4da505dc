package simulation

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/simrep/simrep/coordinator/internal/lease"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const hundred = program + "stop: {replications: 100}"

// submitFrom submits "r" with the record of a machine that has some version of the library.
func (w *world) submitFrom(library, study string) {
	w.upgrade()
	own := (&worker{hello: &pb.Hello{Platform: "linux/amd64"}, library: library}).environment()
	w.commit(&pb.Command{Kind: &pb.Command_Start{Start: &pb.Start{
		Id: "r", Token: "token", Submission: submission(study), Environment: own,
	}}})
}

func TestAWorkerThatDiffersIsKeptOut(t *testing.T) {
	for want, c := range map[string]struct {
		hidden   bool
		platform string
	}{
		"library is version 2.0, not 1.0":    {false, "linux/amd64"},
		"(linux/amd64), replication 0 gives": {true, "linux/amd64"},
		"(linux/arm64), replication 0 gives": {false, "linux/arm64"},
	} {
		for _, from := range []time.Duration{0, 3 * time.Second} {
			t.Run(fmt.Sprint(want, from), func(t *testing.T) {
				w := newWorld(1, 2, steady(100*time.Millisecond))
				w.addWorker(1)
				odd := w.addWorker(4, func(h *pb.Hello) { h.Platform = c.platform })
				odd.library, odd.hidden, odd.slowness, odd.down = "2.0", c.hidden, 2, from > 0
				w.submit("r", submission(hundred))
				if from > 0 {
					// The new leader knows the reference only from the stored values.
					w.runFor(from)
					w.depose()
					w.elect(w.replicas[1])
					odd.down = false
				}
				w.wantPlain(t, hundred, warning.WorkerDiffers, odd)
				if found := w.warnings("r", warning.WorkerDiffers); !strings.Contains(fmt.Sprint(found), want) {
					t.Errorf("%q", found)
				}
			})
		}
	}
}

func TestTheSubmittersEnvironmentWinsOverAFasterOne(t *testing.T) {
	for _, local := range []bool{false, true} {
		w := newWorld(1, 1, steady(100*time.Millisecond))
		odd := w.addWorker(4)
		odd.library, odd.hidden = "2.0", local
		w.addWorker(1, func(h *pb.Hello) { h.Submitter = local }).slowness = 5
		w.submitFrom(usualLibrary, hundred)
		w.wantPlain(t, hundred, warning.WorkerDiffers, odd)
	}
}

func TestASubmitterThatNoWorkerMatchesHoldsNothingUp(t *testing.T) {
	w := newWorld(1, 1, steady(100*time.Millisecond))
	w.addWorker(2)
	w.addWorker(2, onARM)
	w.submitFrom("0.9", hundred)
	w.wantPlain(t, hundred, "")
	if w.elapsed() > 4*time.Second || len(w.state("r").Platforms) != 2 {
		t.Errorf("it took %v, on %v", w.elapsed(), w.state("r").Platforms)
	}
}

func TestMixedEnvironmentsLetsAllIn(t *testing.T) {
	w := newWorld(1, 1, steady(100*time.Millisecond))
	w.addWorker(1)
	w.addWorker(1).library = "2.0"
	w.submitFrom(usualLibrary, mixed+"stop: {replications: 100}")
	w.finish(t, time.Minute)
	if state := w.state("r"); len(state.Environments) != 2 || w.warnings("r", warning.WorkerDiffers) != nil {
		t.Error(state)
	}
}

func TestAProgramThatDiffersByItselfKeepsNoWorkerOut(t *testing.T) {
	w := newWorld(1, 1, steady(100*time.Millisecond))
	w.model.bias = func(*held, string) float64 { return w.rng.Float64() }
	w.addWorker(1)
	second := w.addWorker(1)
	w.submit("r", submission(hundred))
	w.finish(t, time.Minute)
	if w.warnings("r", warning.WorkerDiffers) != nil || w.findings("r") == nil || second.computed < 40 {
		t.Errorf("the second computed %d: %v", second.computed, w.state("r").Outcome)
	}
}

func TestStoredValuesAreNeverExtendedFromAnotherEnvironment(t *testing.T) {
	w := newWorld(1, 1, steady(100*time.Millisecond))
	k := w.addWorker(2)
	w.submit("r", submission(hundred))
	w.finish(t, time.Minute)
	stored := w.state("r").Stored
	k.library = "2.0"
	w.submit("r", submission(program+"stop: {replications: 200}"))
	w.runFor(time.Minute)
	if state := w.state("r"); state.Stored != stored || !strings.Contains(state.Waiting, "library is version 2.0") {
		t.Error(state)
	}
	w.leader.scheduler.Expect(lease.NoMore)
	w.finish(t, time.Minute)
	if state := w.state("r"); state.Stored != stored || state.Status != pb.Status_STATUS_FAILED {
		t.Error(state)
	}
}
