//go:build unix

package program

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/simrep/simrep/internal/testkit/testmodel"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func openPython(t *testing.T, keys, body string) *Runner {
	return open(t, fmt.Sprintf("model: {program: {run: [%q, m.py], %s}}", testmodel.Python(t), keys),
		map[string]string{"m.py": "import os, time, simrep\ndef model(rep):\n    " + body + "\nsimrep.serve(model)"})
}

func TestRestartBoundsTheReplicationsOfAProcess(t *testing.T) {
	t.Parallel()
	r := openPython(t, "restart: 3", "return {'pid': os.getpid()}")
	// The first is asked for alone, and the others in spans.
	pids := run(t, r, task(), loggedReplications-1, 7).values("pid")
	if distinct := slices.Compact(slices.Clone(pids)); len(distinct) != 3 || pids[0] != pids[2] || pids[3] != pids[5] {
		t.Errorf("the processes are %v", pids)
	}
}

func TestSkippableFailuresAreMarked(t *testing.T) {
	t.Parallel()
	r := openPython(t, "on_failure: skip", "return {'pid': os.getpid(), 'x': 1 / (rep.index - 1), "+
		"'y': rep.index == 3 and rep.random(5)}")
	first := run(t, r, task(), 0, 3)
	if f := first.failure(); f == nil || f.First != 1 || !f.Skippable || f.TimedOut {
		t.Fatalf("an exception gives %v", first)
	}
	rest := run(t, r, task(), 2, 2)
	if rest.values("pid")[0] != first.values("pid")[0] || rest.failure() == nil || rest.failure().Skippable {
		t.Errorf("the process must go on after an exception, and a mistake must not be skipped: %v", rest)
	}
	recorded := task()
	recorded.TimedOut = []uint64{4}
	if f := run(t, r, recorded, 4, 1).failure(); f == nil || !f.Skippable || !f.TimedOut {
		t.Errorf("a recorded timeout gives %v", f)
	}
}

func TestHangingReplicationIsNamed(t *testing.T) {
	defer func(was time.Duration) { leastHang = was }(leastHang)
	leastHang = 20 * time.Millisecond
	for kind, r := range map[string]*Runner{
		"program": openPython(t, "streams: 1",
			"return {'x': rep.index == 2 and (print('solving') or time.sleep(600))}"),
		"command": open(t, `model: {command: {run: [sh, -c, "echo solving; [ {replication} -lt 2 ] || sleep 600"]}}`,
			nil),
	} {
		run(t, r, task(), 0, 2)
		ctx, stop := context.WithCancel(t.Context())
		var said string
		r.opts.Warn = func(message string) {
			said = message
			stop()
		}
		_ = r.Run(ctx, task(), 2, 1, func(*pb.Batch) error { return nil }) // only the warning ends it
		wantParts(t, said, "replication 2 has been running", "the others took at most", "under `"+kind+"`", "timeout: ",
			"solving")
	}
}
