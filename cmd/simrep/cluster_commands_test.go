//go:build unix

package main

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/simrep/simrep/internal/testkit/testcluster"
)

func (c *cluster) awaitLog(node, text string) {
	c.t.Helper()
	for deadline := time.Now().Add(testcluster.GiveUp); !strings.Contains(c.Log(node),
		text); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			c.t.Fatalf("%s never said %q", node, text)
		}
	}
}

func (c *cluster) wantText(got string, parts ...string) {
	c.t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			c.t.Errorf("%q is not in:\n%s", part, got)
		}
	}
}

func (c *cluster) page(node, path string) string {
	c.t.Helper()
	response, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}).Get("http://" +
		c.Address(node) + path)
	c.check(err)
	body, err := io.ReadAll(response.Body)
	c.check(errors.Join(err, response.Body.Close()))
	return string(body)
}

func TestClusterCommandsFollowARunFromSubmissionToRestore(t *testing.T) {
	c := startCluster(t)
	c.check(c.Add("attached", nil, append([]string{"run", "small.yaml"}, c.Flags("a")...)...))
	c.awaitLog("attached", "waiting for workers")
	c.check(c.Signal("attached", os.Interrupt))
	if code, _ := c.Wait("attached"); code != 130 {
		t.Errorf("Ctrl-C gave the exit code %d", code)
	}
	id := strings.TrimSpace(c.ask("b", 0, "run", "small.yaml", "--detach"))
	c.wantText(c.Log("attached"), "simrep watch "+id+" --cluster "+c.Addrs["a"])

	c.ask("c", 1, "fetch", id[:4])
	c.ask("c", 2, "delete", id)
	c.wantText(c.Log("fetch")+c.Log("delete"), "To wait for it: simrep watch "+id, "cancel it first")
	c.ask("c", 0, "backup", "unfinished.backup")
	c.wantText(c.ask("a", 0, "cancel", "small"), "Cancelled "+id)
	c.wantText(c.ask("b", 0, "status"), id, "interrupted", "No workers", "leader", "follower")
	c.ask("a", 0, "delete", id)
	c.ask("a", 2, "watch", id)
	for _, id := range testcluster.Coordinators {
		c.check(c.Stop(id))
	}

	// The worker starts before its coordinator, which is a new one made from the backup.
	c.Address("new")
	c.addWorker("worker", "new", "0")
	c.check(c.Add("restore", nil, "restore", "unfinished.backup", "--data", c.Data("new"), "--id", "new"))
	if code, _ := c.Wait("restore"); code != 0 {
		t.Fatalf("restore exited with code %d", code)
	}
	c.check(c.AddCoordinator("new", "--http", c.Address("http")))
	c.wantText(c.ask("new", 0, "watch", id, "--out", "watched", "--wait", "1m"), "497 replications", "3.34 ± 0.17")
	c.ask("new", 0, "reproduce", filepath.Join("watched", "manifest.json"))
	c.awaitLog("new", `"msg":"listening"`)
	c.wantText(c.page("http", "/readyz")+c.page("http", "/metrics")+c.page("http", "/live/state"), "ok", "\nsimrep_",
		id)

	c.check(errors.Join(c.Stop("worker"), c.Stop("new")))
	for line := range strings.Lines(c.Log("worker") + c.Log("new")) {
		if !json.Valid([]byte(line)) {
			t.Errorf("this line of the log is not JSON: %s", line)
		}
	}
}

func TestClusterOfOneLaptopBorrowsCores(t *testing.T) {
	c := newCluster(t)
	c.check(c.Add("laptop", nil, "run", "small.yaml", "--workers", "0", "--listen", c.Address("laptop"), "--certs",
		c.Certs, "--log-level", "info"))
	c.awaitLog("laptop", "run submitted")
	c.wantText(c.ask("laptop", 0, "status"), "small", "waiting for workers")
	for _, order := range [][]string{{"run", "drill.yaml", "--detach"}, {"cancel", "small"},
		{"members", "remove", "solo"}} {
		c.ask("laptop", 1, order...)
		c.wantText(c.Log(order[0]), "only takes workers")
	}
	c.addWorker("worker", "laptop", "0")
	code, out := c.Wait("laptop")
	if code != 0 {
		t.Fatalf("exit code %d", code)
	}
	c.wantText(out, "497 replications", "3.34 ± 0.17")
	c.check(c.Stop("worker"))
}
