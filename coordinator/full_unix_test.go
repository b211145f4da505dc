//go:build unix

package coordinator_test

import (
	"os"
	"os/exec"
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
