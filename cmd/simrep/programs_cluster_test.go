//go:build unix

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/simrep/simrep/internal/testkit/testmodel"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker"
)

func TestSimPyBankAgreesWithTheoryEverywhere(t *testing.T) {
	python := testmodel.Python(t, "simpy")
	c := startCluster(t)
	d := desk{t, c.dir}
	d.write("")
	d.useExample("simpy-bank", "python3", python, "response: 2%", "response: 4%")

	one := d.runProgram("one", "--workers", "1")
	d.wantMean(one, "response", 13.0/9)
	d.wantMean(one, "wait", 4.0/9)
	c.addWorker("worker-a", "a", "0")
	c.addWorker("worker-b", "b", "0")
	seven, cluster := d.runProgram("seven", "--workers", "7"), d.runProgram("fetched", c.Flags("c")...)
	if seven.Digest != one.Digest || cluster.Digest != one.Digest {
		t.Errorf("1 worker gives %s, 7 give %s and a cluster gives %s", one.Digest, seven.Digest, cluster.Digest)
	}
	d.check(os.Remove(filepath.Join(d.dir, "bank.py")))
	d.run(0, "simrep", "reproduce", "fetched", "--allow-programs")
}

// foreignStream makes a worker claim to be another kind of machine.
type foreignStream struct{ grpc.ClientStream }

func (s foreignStream) SendMsg(m any) error {
	if message, ok := m.(*pb.WorkerMessage); ok && message.GetHello() != nil {
		message.GetHello().Platform = "plan9/mips"
	}
	return s.ClientStream.SendMsg(m)
}

func dialAsForeigner(address string) (*grpc.ClientConn, error) {
	return grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy(),
		grpc.WithStreamInterceptor(func(ctx context.Context, desc *grpc.StreamDesc, cc *grpc.ClientConn, method string,
			open grpc.Streamer, opts ...grpc.CallOption) (grpc.ClientStream, error) {
			stream, err := open(ctx, desc, cc, method, opts...)
			return foreignStream{stream}, err
		}))
}

func TestOtherBitsOnOneKindOfMachineAreCaught(t *testing.T) {
	d := newDesk(t,
		fmt.Sprintf(
			"model: {program: {run: [simrep, test-program, machine], env: {NOTES: %q}, mixed_environments: true}}\n"+
				"stop: {replications: 300}",
			t.TempDir()))
	free, err := net.Listen("tcp", "127.0.0.1:0")
	d.check(err)
	address := free.Addr().String()
	d.check(free.Close())

	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan error)
	config := worker.Config{
		Addresses: []string{address}, Dial: dialAsForeigner, Slots: 1, AllowPrograms: true, Scratch: t.TempDir(),
	}
	go func() { stopped <- worker.Run(ctx, config) }()
	defer func() { stop(); d.check(<-stopped) }()

	d.run(0, "env", "QUIRK=1", "simrep", "run", "study.yaml", "--out", "out", "--listen", address, "--insecure",
		"--workers", "1")
	var r struct {
		Warnings []struct{ Code, Message string }
	}
	d.check(json.Unmarshal([]byte(d.read("out/manifest.json")), &r))
	for _, w := range r.Warnings {
		if w.Code == "nondeterministic" && strings.Contains(w.Message, "plan9/mips") &&
			strings.Contains(w.Message, "kind of machine") {
			return
		}
	}
	t.Errorf("the warnings are %v", r.Warnings)
}

func TestClusterDoesNotReuseTheValuesOfAChangedModel(t *testing.T) {
	c := startCluster(t)
	d := desk{t, c.dir}
	level := filepath.Join(c.dir, "level")
	c.addWorker("worker-a", "a", "0")
	for i, step := range []struct {
		level, count int
		changed      bool
	}{{10, 3, false}, {10, 3, false}, {20, 3, true}, {20, 3, false}, {30, 5, true}} {
		d.check(os.WriteFile(level, fmt.Append(nil, "level ", step.level), 0o666))
		d.write(fmt.Sprintf(
			"model: {command: {run: [sh, -c, 'echo seed {seed}; cat $0', %q]}}\nstop: {replications: %d}",
			level, step.count))
		r := d.runProgram("out", c.Flags("c")...)
		changed := len(r.Warnings) == 1 && r.Warnings[0].Code == "model-changed"
		if mean := r.Scenarios[0].Metrics["level"].Mean; mean != float64(step.level) || changed != step.changed {
			t.Errorf("run %d gives the level %v and the warnings %v", i, mean, r.Warnings)
		}
	}
	if !strings.Contains(d.read("out/earlier/2/replications.csv"), ",20,") {
		t.Error("the results from before the second change are not kept")
	}
}
