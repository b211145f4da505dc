// Package testcluster starts clusters of real simrep processes on loopback,
// for tests and benchmarks, and puts any cluster through a drill of faults.
package testcluster

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/simrep/simrep/internal/transport"
	"github.com/simrep/simrep/internal/transport/client"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Coordinators are the ids of the three founding coordinators.
var Coordinators = []string{"a", "b", "c"}

// Processes is three coordinators over TLS, and whatever else is added to them.
type Processes struct {
	// Certs is the folder of certificates.
	Certs string
	// Addrs has each coordinator's address by its id.
	Addrs map[string]string
	// Client is connected to the cluster, once it has started.
	Client *client.Client

	// Binary is the simrep that the nodes added from now on run.
	Binary string

	dir   string
	nodes map[string]*process
}

type process struct {
	binary    string
	args, env []string
	cmd       *exec.Cmd
	exited    chan struct{}
}

// New makes the certificates of a cluster whose data and logs go in dir.
func New(simrep, dir string) (*Processes, error) {
	p := &Processes{
		Binary: simrep, dir: dir, Certs: filepath.Join(dir, "certs"), Addrs: map[string]string{},
		nodes: map[string]*process{},
	}
	if out, err := exec.Command(simrep, "certs", p.Certs).CombinedOutput(); err != nil {
		return p, fmt.Errorf("simrep certs: %w: %s", err, out)
	}
	return p, nil
}

// Start starts the founding coordinators, with any further flags.
func (p *Processes) Start(flags ...string) error {
	creds, err := transport.Load(p.Certs, transport.Client)
	if err != nil {
		return err
	}
	var peers []string
	for _, id := range Coordinators {
		peers = append(peers, id+"="+p.Address(id))
	}
	p.Client = client.New(client.Options{Dialer: creds.Dialer(), Addrs: slices.Collect(maps.Values(p.Addrs))})
	for _, id := range Coordinators {
		if err := p.AddCoordinator(id, append([]string{"--peers", strings.Join(peers, ",")}, flags...)...); err != nil {
			return err
		}
	}
	return nil
}

// Address returns a node's address, choosing a free one at first. The ports lie
// below those that systems give to outgoing connections, so that they stay free during a restart.
func (p *Processes) Address(id string) string {
	for tries := 0; p.Addrs[id] == "" && tries < 100; tries++ {
		addr := fmt.Sprintf("127.0.0.1:%d", 20000+rand.IntN(12000))
		if l, err := net.Listen("tcp", addr); err == nil && l.Close() == nil &&
			!slices.Contains(slices.Collect(maps.Values(p.Addrs)), addr) {
			p.Addrs[id] = addr
		}
	}
	return p.Addrs[id]
}

// Data returns a coordinator's data folder.
func (p *Processes) Data(id string) string { return filepath.Join(p.dir, id) }

// Flags returns the flags of a client or worker. They name only one coordinator, which must be enough.
func (p *Processes) Flags(id string) []string {
	return []string{"--cluster", p.Addrs[id], "--certs", p.Certs}
}

// AddCoordinator starts one more coordinator.
func (p *Processes) AddCoordinator(id string, flags ...string) error {
	return p.Add(id, nil, append([]string{"coordinator", "--id", id, "--data", p.Data(id), "--listen", p.Address(id),
		"--certs", p.Certs}, flags...)...)
}

// Add starts any simrep command as a node, with more variables in its environment.
func (p *Processes) Add(node string, env []string, args ...string) error {
	p.nodes[node] = &process{binary: p.Binary, args: args, env: env}
	return p.Restart(node)
}

// Restart starts a node that has ended.
func (p *Processes) Restart(node string) error {
	n := p.nodes[node]
	log, err := os.OpenFile(filepath.Join(p.dir, node+".log"), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	out, err := os.Create(filepath.Join(p.dir, node+".out"))
	if err != nil {
		return errors.Join(err, log.Close())
	}
	cmd, exited := exec.Command(n.binary, n.args...), make(chan struct{})
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = p.dir, append(os.Environ(), n.env...), out, log
	if err = cmd.Start(); err == nil {
		n.cmd, n.exited = cmd, exited
		go func() {
			_ = cmd.Wait()
			close(exited)
		}()
	}
	return errors.Join(err, log.Close(), out.Close())
}

// Upgrade has a node run the present Binary from its next start.
func (p *Processes) Upgrade(node string) error {
	p.nodes[node].binary = p.Binary
	return nil
}

// Pid returns a node's process id.
func (p *Processes) Pid(node string) int { return p.nodes[node].cmd.Process.Pid }

// Kill is kill -9.
func (p *Processes) Kill(node string) error {
	n := p.nodes[node]
	err := n.cmd.Process.Kill()
	<-n.exited
	return err
}

// Freeze is SIGSTOP: the node keeps its connections and says nothing, like a machine that lost power.
func (p *Processes) Freeze(node string) error { return p.Signal(node, freeze) }

// Thaw undoes Freeze.
func (p *Processes) Thaw(node string) error { return p.Signal(node, thaw) }

// Signal sends a node a signal.
func (p *Processes) Signal(node string, signal os.Signal) error {
	return p.nodes[node].cmd.Process.Signal(signal)
}

// Stop sends SIGTERM, and fails unless the node then exits with code 0.
func (p *Processes) Stop(node string) error {
	if err := p.Signal(node, syscall.SIGTERM); err != nil {
		return err
	}
	if code, _ := p.Wait(node); code != 0 {
		return fmt.Errorf("%s exited with code %d after SIGTERM", node, code)
	}
	return nil
}

// Wait returns a node's exit code and its standard output. The code is -1 if it does not end.
func (p *Processes) Wait(node string) (code int, stdout string) {
	n := p.nodes[node]
	select {
	case <-n.exited:
	case <-time.After(GiveUp):
		return -1, ""
	}
	out, _ := os.ReadFile(filepath.Join(p.dir, node+".out"))
	return n.cmd.ProcessState.ExitCode(), string(out)
}

// Log returns all that a node has written to its standard error.
func (p *Processes) Log(node string) string {
	text, _ := os.ReadFile(filepath.Join(p.dir, node+".log"))
	return string(text)
}

// Nodes returns the names of all nodes, sorted.
func (p *Processes) Nodes() []string { return slices.Sorted(maps.Keys(p.nodes)) }

// Look asks the leader how things stand.
func (p *Processes) Look() (View, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	status, err := p.Client.Status(ctx)
	view := View{Leader: status.GetLeader(), Workers: len(status.GetWorkers())}
	for _, run := range status.GetRuns() {
		view.Stored += run.Stored
		view.Running = view.Running || run.Status == pb.Status_STATUS_RUNNING
	}
	for _, member := range status.GetMembers() {
		if member.Reachable && member.Voter {
			view.Reachable++
		}
	}
	return view, err
}

// Close kills every node.
func (p *Processes) Close() {
	for node, n := range p.nodes {
		if n.cmd != nil {
			_ = p.Kill(node)
		}
	}
	if p.Client != nil {
		_ = p.Client.Close()
	}
}
