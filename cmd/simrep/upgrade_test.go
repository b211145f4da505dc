//go:build unix && upgrade

package main

import (
	"errors"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testcluster"
)

var released = flag.String("released", "", "the path of the first release's binary")

const (
	// The first release stops this study by a method that has since been corrected.
	warmStudy = `
model:
  queue: {arrival: {dist: exponential, rate: 1}, service: {dist: exponential, rate: 1.25}, jobs: 200}
warmup: 50
stop: {targets: {response: 5%}}
`
	newerStudy = smallStudy + "pooled: true\n"
)

func TestAClusterOfTheFirstReleaseIsUpgradedMemberByMember(t *testing.T) {
	c := newCluster(t)
	program, err := os.Executable()
	c.check(errors.Join(err,
		os.WriteFile(filepath.Join(c.dir, "warm.yaml"), []byte(warmStudy), 0o600),
		os.WriteFile(filepath.Join(c.dir, "newer.yaml"), []byte(newerStudy), 0o600),
		os.WriteFile(filepath.Join(c.dir, "drill.yaml"), []byte(testcluster.Study(program, "[]")), 0o600)))
	asReleased := func(do func()) {
		c.Binary = *released
		do()
		c.Binary = "simrep"
	}
	refused := func(words ...string) {
		t.Helper()
		c.check(c.Add("newer", nil, append([]string{"run", "newer.yaml", "--detach"}, c.Flags("a")...)...))
		if code, _ := c.Wait("newer"); code == 0 {
			t.Fatal("a study was accepted that a member cannot apply")
		}
		c.wantText(c.Log("newer"), words...)
	}

	var finished string
	asReleased(func() {
		c.check(c.Start("--worker-timeout", "2s"))
		c.addWorker("worker-a", "a", "100ms")
		c.addWorker("worker-b", "b", "100ms")
		c.ask("a", 0, "run", "warm.yaml", "--json", "--wait", "1m")
		finished = c.digest("run")
		c.check(c.Add("local", nil, "run", "drill.yaml", "--json", "--out", "local", "--workers", "1"))
		c.check(c.Add("client", nil, append([]string{"run", "drill.yaml", "--json"}, c.Flags("a")...)...))
	})
	c.addWorker("new-worker", "c", "100ms")
	drill := testcluster.Drill{Cluster: c, Logf: t.Logf}
	drill.Expect("a run on old and new workers", func(v testcluster.View) bool { return v.Workers == 3 && v.Running })
	drill.Do(c.Stop, "new-worker")
	c.check(drill.Err)
	asReleased(func() { c.ask("a", 0, "backup", "old.backup") })
	refused("numerics 2")

	whole := func(v testcluster.View) bool { return v.Reachable == 3 }
	restart := func(id string, meanwhile func(string) error) {
		drill.Do(c.Stop, id)
		drill.Expect(id+" stopped", func(v testcluster.View) bool { return v.Leader != id })
		drill.Do(meanwhile, id)
		drill.Do(c.Restart, id)
		drill.Expect(id+" started", whole)
		c.check(drill.Err)
	}
	restart("a", c.Upgrade)
	restart("a", c.Wipe) // it catches up from an old leader
	restart("b", c.Upgrade)
	restart("c", func(string) error { return nil }) // so that a new leader has an old follower
	refused("c runs an older simrep")
	c.ask("a", 0, "run", "small.yaml", "--json")
	mixed := c.digest("run")
	drill.Expect("the old member alive", whole)
	restart("c", c.Upgrade)

	id := strings.TrimSpace(c.ask("a", 0, "run", "newer.yaml", "--detach"))
	c.wantText(c.ask("a", 0, "status", id), "too old")
	asReleased(func() { c.addWorker("unpaced", "c", "0") })
	going := c.digest("client")
	if want := c.digest("local"); going != want {
		t.Errorf("the run that was going gave %s, want %s", going, want)
	}
	c.addWorker("new-worker", "c", "0")
	c.ask("a", 0, "watch", id)
	wantDigests := func(via string, digests map[string]string) {
		for name, want := range digests {
			c.ask(via, 0, "watch", name, "--json", "--out", via+name, "--wait", "1m")
			if got := c.digest("watch"); got != want {
				t.Errorf("through %s, %s has the digest %s, want %s", via, name, got, want)
			}
			t.Logf("through %s, %s has the digest %.16s", via, name, want)
		}
	}
	wantDigests("a", map[string]string{"warm": finished, "drill": going, "small": mixed})

	c.check(c.Add("restore", nil, "restore", "old.backup", "--data", c.Data("new"), "--id", "new"))
	if code, _ := c.Wait("restore"); code != 0 {
		t.Fatalf("restore exited with code %d", code)
	}
	c.check(c.AddCoordinator("new"))
	c.addWorker("restored-worker", "new", "0")
	wantDigests("new", map[string]string{"warm": finished, "drill": going})
}
