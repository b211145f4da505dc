//go:build linux && soak

package main

import (
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/simrep/simrep/internal/testkit/testcluster"
	"github.com/simrep/simrep/internal/transport"
)

var soakFor = flag.Duration("soak", 20*time.Minute, "how long to soak the cluster")

const (
	soakStudy = `
model: {montecarlo: {inputs: {u: {dist: uniform, min: 0, max: 1}}, outputs: {x: u, y: u * u}}}
stop: {replications: 20000}
`
	soakSeeds = 7

	certificateLife = time.Minute
	renewEvery      = 20 * time.Second
	killEvery       = 25 * time.Second
	runEvery        = time.Second
)

// A kill would hide a leak, so the nodes that are measured are never killed.
var (
	measured = []string{"a", "worker-a"}
	mortal   = []string{"b", "worker-b", "c"}
)

// every calls do at most once in each period.
func every(period time.Duration, do func()) func() {
	last := time.Now()
	return func() {
		if time.Since(last) >= period {
			last = time.Now()
			do()
		}
	}
}

func TestSoak(t *testing.T) {
	c := newCluster(t)
	c.check(os.WriteFile(filepath.Join(c.dir, "soak.yaml"), []byte(soakStudy), 0o600))
	authority, err := transport.LoadAuthority(c.Certs)
	c.check(err)
	var renewals, kills, runs int
	renew := func() {
		renewals++
		for _, role := range transport.Roles {
			c.check(authority.Issue(c.Certs, transport.Certificate{
				Role: role, Name: string(role), Expires: time.Now().Add(certificateLife),
			}))
		}
	}
	renew()
	c.check(c.Start())
	c.addWorker("worker-a", "a", "0")
	c.addWorker("worker-b", "b", "0")
	healthy := func(v testcluster.View) bool { return v.Reachable == 3 && v.Workers == 2 }
	c.await("the cluster", healthy)

	renewing, killing := every(renewEvery, renew), every(killEvery, func() {
		node := mortal[kills%len(mortal)]
		kills++
		c.check(c.Kill(node))
		c.check(c.Restart(node))
	})
	digests, samples := map[int]string{}, map[string][]float64{}
	for end := time.Now().Add(*soakFor); time.Now().Before(end); runs++ {
		next, seed := time.After(runEvery), runs%soakSeeds
		renewing()
		c.check(c.Add("run", nil, append([]string{"run", "soak.yaml", "--seed", fmt.Sprint(seed), "--json",
			"--out", "out", "--wait", "1m"}, c.Flags("a")...)...))
		killing()
		if digest := c.digest("run"); digests[seed] == "" {
			digests[seed] = digest
		} else if digest != digests[seed] {
			t.Fatalf("run %d gave %s, and an earlier one of its seed %s", runs, digest, digests[seed])
		}
		c.ask("a", 0, "delete", "soak", "--wait", "1m")
		c.check(os.RemoveAll(filepath.Join(c.dir, "out")))
		for name, value := range c.measure() {
			samples[name] = append(samples[name], value)
		}
		<-next
	}
	c.await("every node to be alive", healthy)
	t.Logf("%d runs, %d kills, %d renewals of certificates that last %v", runs, kills, renewals, certificateLife)
	for _, id := range testcluster.Coordinators {
		if strings.Contains(c.Log(id), "damaged") {
			t.Errorf("%s reported damage", id)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(samples)) {
		wantFlat(t, name, samples[name])
	}
}

// wantFlat compares the medians of the quarters. In the first, the log and the caches grow to their limits.
func wantFlat(t *testing.T, name string, samples []float64) {
	var medians [4]float64
	for i := range medians {
		quarter := slices.Sorted(slices.Values(samples[i*len(samples)/4 : (i+1)*len(samples)/4]))
		medians[i] = quarter[len(quarter)/2]
	}
	t.Logf("%-28s %6.1f", name, medians)
	if medians[3] > 1.15*medians[1]+2 {
		t.Errorf("%s grew from %.1f to %.1f", name, medians[1], medians[3])
	}
}

func (c *cluster) measure() map[string]float64 {
	figures := map[string]float64{}
	for _, node := range measured {
		proc := fmt.Sprint("/proc/", c.Pid(node))
		handles, err := os.ReadDir(proc + "/fd")
		c.check(err)
		status, err := os.ReadFile(proc + "/status")
		c.check(err)
		// The rest of the resident memory is the mapped log and the program.
		var kib float64
		_, rest, _ := strings.Cut(string(status), "RssAnon:")
		_, err = fmt.Sscan(rest, &kib)
		c.check(err)
		figures["memory of "+node+", MiB"], figures["file handles of "+node] = kib/1024, float64(len(handles))
	}
	for _, id := range testcluster.Coordinators {
		// It counts blocks, since bolt lengthens its file by 16 MiB at a time and fills that only as needed.
		_ = filepath.WalkDir(c.Data(id), func(_ string, entry fs.DirEntry, _ error) error {
			if info, err := entry.Info(); err == nil { // files come and go meanwhile
				figures["disk of "+id+", MiB"] += float64(info.Sys().(*syscall.Stat_t).Blocks*512) / (1 << 20)
			}
			return nil
		})
	}
	return figures
}
