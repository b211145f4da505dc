//go:build unix

package coordinator_test

import (
	"errors"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"google.golang.org/grpc/codes"

	"github.com/simrep/simrep/coordinator"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// limitFiles makes every write past a size fail, in the whole process, as it would on a full disk.
func limitFiles(t *testing.T, size uint64) (lift func()) {
	var old syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old))
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: size, Max: old.Max}))
	return func() { check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &old)) }
}

// ranApart runs the test in a process of its own, and reports false only in that process.
// Here the limit would also hit the file in which `go test` has this one list what it opens.
func ranApart(t *testing.T) bool {
	const marker = "TEST_APART"
	if os.Getenv(marker) != "" {
		return false
	}
	cmd := exec.CommandContext(t.Context(), get(os.Executable())(t), "-test.v", "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), marker+"=1")
	if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), "--- PASS: "+t.Name()) {
		t.Errorf("%v\n%s", err, out)
	}
	return true
}

func TestAFullDiskStopsARunAndLosesNothing(t *testing.T) {
	if ranApart(t) {
		return
	}
	n := lone(t, "")
	n.submit("r", model+"stop: {replications: 60000}")
	n.workUpTo("r", 1000, 1)
	func() {
		defer limitFiles(t, 2<<20)()
		defer work(t, &worker{columns: 9}, n)()
		_, err := drain(n.runs.Watch(t.Context(), &pb.RunRequest{Id: "r"}))
		wantStatus(t, err, codes.Internal, "is full")
		<-n.Failed()
		wantError(t, n.Close(), "free some space")
	}()
	n = lone(t, n.config.Dir)
	if stored := n.state("r").Stored; stored < 1000 {
		t.Errorf("only %d replications are left", stored)
	}
	work(t, &worker{}, n)
	n.checkAnswer("r", 60_000)
}

func TestAFullDiskAtTheStart(t *testing.T) {
	if ranApart(t) {
		return
	}
	used := lone(t, "")
	check(t, used.Close())
	for _, dir := range []string{t.TempDir(), used.config.Dir} {
		func() {
			defer limitFiles(t, 5000)()
			c, err := coordinator.Open(coordinator.Config{Dir: dir, ID: "a"})
			if err == nil {
				// It has a log, and fails to save its new term.
				err = c.Ready(t.Context())
				wantError(t, c.Close(), "is full")
			}
			wantError(t, err, "is full")
		}()
		lone(t, dir).submit("r", model+"stop: {replications: 5}")
	}
}

func TestAStandingCoordinatorOutlivesAFullDisk(t *testing.T) {
	if ranApart(t) {
		return
	}
	n := newNetwork().start(t, coordinator.Config{ID: "a", Standing: true})
	check(t, n.Ready(t.Context()))
	n.submit("old", model+"stop: {replications: 100}")
	n.submit("r", model+"stop: {replications: 100}")

	// The reserve cannot be had again, as when another program has taken the room.
	lift := limitFiles(t, 2<<20)
	check(t, errors.Join(n.Close(), os.Remove(filepath.Join(n.config.Dir, "reserve"))))
	n = n.net.start(t, n.config)
	eventually(t, "it leads", n.leads)
	if code, body := n.http("/readyz"); code == http.StatusOK || !strings.Contains(body, "nearly full") {
		t.Errorf("/readyz gave %d %s", code, body)
	}
	_, err := n.runs.Submit(t.Context(), &pb.SubmitRequest{Id: "new", Submission: submission(t, model+
		"stop: {replications: 5}")})
	wantStatus(t, err, codes.ResourceExhausted, "simrep delete")
	w := &worker{}
	work(t, w, n)
	eventually(t, "results are waiting", func() bool { return w.computed.Load() > 0 })
	get(n.runs.Delete(t.Context(), &pb.RunRequest{Id: "old"}))(t)
	if state := n.state("r"); state.Stored > 0 || !strings.Contains(state.Waiting, "nearly full") {
		t.Errorf("the run stands as %v", state)
	}
	lift()
	n.checkAnswer("r", 100)
	check(t, n.Ready(t.Context()))
}

func TestAFailedWriteCostsAStandingCoordinatorOnlyItsReserve(t *testing.T) {
	if ranApart(t) {
		return
	}
	n := newNetwork().start(t, coordinator.Config{ID: "a", Standing: true})
	check(t, n.Ready(t.Context()))
	n.submit("r", model+"stop: {replications: 60000}")
	lift := limitFiles(t, 2<<20)
	work(t, &worker{columns: 9}, n)
	eventually(t, "it has reopened its data", func() bool {
		_, page := n.http("/metrics")
		return strings.Contains(page, "simrep_recoveries_total 1") && strings.Contains(page, "simrep_disk_low 1")
	})
	lift()
	check(t, n.settled("r", 60_000))
}
