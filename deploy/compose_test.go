//go:build containers

// Package deploy holds the test of the image and the Compose file, which `make test-cluster` runs.
package deploy

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/simrep/simrep/internal/testkit/testcluster"
)

func TestMain(m *testing.M) {
	testcluster.ServeModel()
	m.Run()
}

// containers is a Compose project with a name of its own, so that it touches no other.
type containers struct {
	t   *testing.T
	ctx context.Context

	project, image string
	compose        []string
	// ids has the containers' ids, by the nodes' names.
	ids map[string]string
}

// pacedWorkers is laid over compose.yaml.
const pacedWorkers = "services:\n  worker:\n    environment: {" + testcluster.PaceVariable + ": 250ms}\n"

func (c *containers) run(args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(c.ctx, 5*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	// With no port given, Docker picks a free one.
	cmd.Env = append(os.Environ(), "IMAGE="+c.image, "ALLOW_PROGRAMS=true", "SLOTS=1", "PORT_A=", "PORT_B=", "PORT_C=")
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w: %s", strings.Join(args, " "), err, &stderr)
	}
	return strings.TrimSpace(string(out)), err
}

func (c *containers) must(args ...string) string {
	c.t.Helper()
	out, err := c.run(args...)
	if err != nil {
		c.t.Fatal(err)
	}
	return out
}

func (c *containers) docker(node string, args ...string) error {
	_, err := c.run(slices.Concat([]string{"docker"}, args, []string{c.ids[node]})...)
	return err
}

func (c *containers) Kill(node string) error {
	return errors.Join(c.docker(node, "kill"), c.docker(node, "wait"))
}
func (c *containers) Restart(node string) error { return c.docker(node, "start") }

// Freeze stops every process in the container; a signal would reach only its init.
func (c *containers) Freeze(node string) error { return c.docker(node, "pause") }
func (c *containers) Thaw(node string) error   { return c.docker(node, "unpause") }

func (c *containers) Stop(node string) error {
	if err := c.docker(node, "stop"); err != nil {
		return err
	}
	if code, err := c.run("docker", "wait", c.ids[node]); code != "0" {
		return errors.Join(fmt.Errorf("%s exited with code %s after SIGTERM", node, code), err)
	}
	return nil
}

func (c *containers) cutOff(node string) error {
	return c.docker(node, "network", "disconnect", c.project+"_default")
}

func (c *containers) letIn(node string) error {
	return c.docker(node, "network", "connect", "--alias", "coordinator-"+node, c.project+"_default")
}

// Look runs `simrep status` beside the attached client.
func (c *containers) Look() (view testcluster.View, err error) {
	if c.ctx.Err() != nil {
		c.t.Fatal("interrupted")
	}
	out, err := c.run("docker", "exec", c.ids["client"], "/simrep", "status", "--json", "--wait", "5s")
	if err != nil {
		return view, err
	}
	var status struct {
		Leader  string
		Members []struct{ Reachable bool }
		Workers []any
		Runs    []struct {
			Status string
			Stored uint64
		}
	}
	err = json.Unmarshal([]byte(out), &status)
	view.Leader, view.Workers = status.Leader, len(status.Workers)
	for _, run := range status.Runs {
		view.Stored, view.Running = run.Stored, run.Status == "running"
	}
	for _, member := range status.Members {
		if member.Reachable {
			view.Reachable++
		}
	}
	return view, err
}

func up(t *testing.T) *containers {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	t.Cleanup(stop)
	project := "simreptest" + strings.ToLower(rand.Text()[:8])
	c := &containers{
		t: t, ctx: ctx, project: project, image: "simrep:" + project, compose: []string{"docker", "compose"},
		ids: map[string]string{},
	}
	if _, err := c.run("docker", "compose", "version"); err != nil {
		c.compose = []string{"docker-compose"}
	}
	overlay := filepath.Join(t.TempDir(), "paced.yaml")
	if err := os.WriteFile(overlay, []byte(pacedWorkers), 0o600); err != nil {
		t.Fatal(err)
	}
	c.compose = slices.Clip(append(c.compose, "--project-name", project, "--file", "compose.yaml", "--file", overlay))
	c.must("make", "-C", "..", "image", "IMAGE="+c.image)
	t.Cleanup(c.down)
	c.must(append(c.compose, "up", "--detach", "--scale", "worker=3")...)
	for _, id := range testcluster.Coordinators {
		c.ids[id] = c.ofService("coordinator-" + id)[0]
	}
	for i, id := range c.ofService("worker") {
		c.ids[fmt.Sprint("worker", i)] = id
	}
	c.must("docker", "wait", c.ofService("client-certs")[0])
	return c
}

func (c *containers) ofService(service string) []string {
	return strings.Fields(c.must("docker", "ps", "--all", "--quiet",
		"--filter", "label=com.docker.compose.project="+c.project, "--filter",
		"label=com.docker.compose.service="+service))
}

func (c *containers) down() {
	c.ctx = context.Background()
	for node, id := range c.ids {
		if c.t.Failed() {
			log, _ := exec.Command("docker", "logs", "--tail", "25", id).CombinedOutput()
			c.t.Logf("%s:\n%s", node, log)
		}
		// A paused container cannot be removed, and unpausing any other does no harm.
		_ = c.Thaw(node)
		_ = c.docker(node, "rm", "--force", "--volumes")
	}
	for _, command := range [][]string{append(c.compose, "down", "--volumes", "--timeout", "1"),
		{"docker", "rmi", c.image}} {
		if _, err := c.run(command...); err != nil {
			c.t.Error(err)
		}
	}
}

// start runs a simrep command in a container of its own, with a role's certificates and a copy of dir.
// With no role it has no network.
func (c *containers) start(node, role, dir string, args ...string) {
	options := []string{"--network", "none"}
	if role != "" {
		options = []string{
			"--network", c.project + "_default", "--volume", c.project + "_" + role + "-certs:/certs:ro",
			"--env", "SIMREP_CERTS=/certs", "--env",
			"SIMREP_CLUSTER=coordinator-a:7400,coordinator-b:7400,coordinator-c:7400",
		}
	}
	c.ids[node] = c.must(slices.Concat([]string{"docker", "create"}, options, []string{c.image}, args)...)
	c.must("docker", "cp", dir, c.ids[node]+":/study")
	c.must("docker", "start", c.ids[node])
}

func (c *containers) digest(node string) string {
	if code := c.must("docker", "wait", c.ids[node]); code != "0" {
		c.t.Fatalf("%s exited with code %s", node, code)
	}
	var result struct{ Digest string }
	if err := json.Unmarshal([]byte(c.must("docker", "logs", c.ids[node])), &result); err != nil ||
		result.Digest == "" {
		c.t.Fatalf("%s printed no digest: %v", node, err)
	}
	return result.Digest
}

// writeStudy returns a folder with the study and its model. That is this test
// itself, a static binary, which reaches the workers as an input file.
func writeStudy(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "study")
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	model, err := os.ReadFile(self)
	if err = errors.Join(err, os.Mkdir(dir, 0o755), os.WriteFile(filepath.Join(dir, "model"), model, 0o755),
		os.WriteFile(filepath.Join(dir, "drill.yaml"), []byte(testcluster.Study("./model", "[model]")),
			0o644)); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestContainersGiveTheLocalDigestThroughFaults(t *testing.T) {
	study := writeStudy(t)
	c := up(t)
	if user := c.must("docker", "inspect", "--format", "{{.Config.User}}", c.image); user != "65532:65532" {
		t.Errorf("the image runs as %q", user)
	}
	c.start("local", "", study, "run", "/study/drill.yaml", "--json", "--workers", "1")
	c.start("client", "client", study, "run", "/study/drill.yaml", "--json", "--wait", "1m")

	drill := testcluster.Drill{Cluster: c, Logf: t.Logf}
	drill.Crashes("worker0", "worker1")
	drill.LoseLeader("cut off", c.cutOff, c.letIn)
	drill.RollingRestart()
	drill.Do(c.Stop, "worker2")
	drill.Expect("a worker drained", func(v testcluster.View) bool { return v.Workers == 1 })
	if drill.Err != nil {
		t.Fatal(drill.Err)
	}

	c.start("unpaced", "worker", study, "worker", "--allow-programs", "--slots", "1")
	got, want := c.digest("client"), c.digest("local")
	if got != want {
		t.Errorf("the cluster gave %s, and a local run %s", got, want)
	}
	t.Log("the cluster and a local run both gave", got)
}
