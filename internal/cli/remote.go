package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"sync/atomic"
	"time"

	"github.com/simrep/simrep/coordinator"
	"github.com/simrep/simrep/internal/cli/slurm"
	"github.com/simrep/simrep/internal/cli/ssh"
	"github.com/simrep/simrep/internal/report"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// remoteWorkers are those that one flag starts on other machines.
type remoteWorkers interface {
	// Expecting reports whether more are on their way, and whether more may be later.
	Expecting() (now, later bool)
	// Waiting says, as a phrase, what those wait for.
	Waiting() string
	Close()
}

// startRemote starts the workers on other machines, once checkFor has passed.
// The cluster gives up if no worker can come.
func (l *localCluster) startRemote(m *machineFlags, notices io.Writer) error {
	notice := func(text string) { _, _ = fmt.Fprintln(notices, escape.Lines(text)) }
	var sources atomic.Int32
	sources.Store(m.sources())
	noneLeft := func(err error) {
		if sources.Add(-1) == 0 {
			l.giveUp(err)
		}
	}
	if len(m.hosts) > 0 {
		workers, err := ssh.Start(ssh.Config{
			Hosts: m.hosts, Admit: l.inlet.AdmitWorker, Notice: notice, NoneLeft: noneLeft,
		})
		if err != nil {
			return err
		}
		l.addRemote(workers)
	}
	if m.slurm > 0 {
		workers, err := slurm.Start(slurm.Config{
			Jobs: m.slurm, CPUs: m.cpus, Args: m.sbatchArgs, Listen: cmp.Or(m.slurmListen, ":0"),
			Needed: func(ctx context.Context) (int, bool) { return l.neededCPUs(ctx, m) },
			Admit:  l.inlet.Admit, Notice: notice, NoneLeft: noneLeft, Logger: l.log,
		})
		if errors.As(err, new(slurm.Refusal)) {
			return badInputf("Slurm refused the job; change --slurm-args to suit it.\n%s", escape.Lines(err.Error()))
		} else if err != nil {
			return fmt.Errorf("--slurm: %w", err)
		}
		l.addRemote(workers)
	}
	return nil
}

// worthStarting is the least work for which a further CPU is asked for.
const worthStarting = 2 * time.Second

// neededCPUs returns how many CPUs beyond this machine's the forecast could keep busy, if a run is going.
func (l *localCluster) neededCPUs(ctx context.Context, m *machineFlags) (cpus int, known bool) {
	status, err := l.client.Status(ctx)
	if err != nil {
		return 0, false
	}
	total := 0.0
	for _, run := range status.Runs {
		if run.Status != pb.Status_STATUS_RUNNING {
			continue
		}
		left := float64(run.Outstanding)
		needed := left * float64(m.cpus)
		if run.Rate > 0 && run.Slots > 0 {
			needed = min(needed, left/run.Rate*float64(run.Slots)/worthStarting.Seconds())
		}
		total, known = total+needed, true
	}
	return int(min(total, math.MaxInt32)) - m.workers, known
}

// watch shows a run's progress until it ends, with what the workers that are on their way wait for.
func (l *localCluster) watch(ctx context.Context, id string, progress *report.Progress) (*pb.RunState, error) {
	defer progress.Close()
	return l.client.Watch(ctx, id, func(state *pb.RunState) {
		switch awaited := l.awaited(); {
		case awaited == "" || state.Progress == nil:
		case state.Slots == 0 && state.Stored == state.Reused:
			state.Waiting = awaited
		case state.Waiting != "":
			state.Waiting += "; " + awaited
		default:
			state.Progress.Holding = strings.TrimPrefix(state.Progress.Holding+"; "+awaited, "; ")
		}
		progress.Update(state)
	})
}

func (l *localCluster) addRemote(workers remoteWorkers) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.remote = append(l.remote, workers)
}

func (l *localCluster) remotes() []remoteWorkers {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.remote
}

// stopRemote ends the workers on other machines. It may be called again.
func (l *localCluster) stopRemote() {
	l.mu.Lock()
	remote := l.remote
	l.remote = nil
	l.mu.Unlock()
	for _, workers := range remote {
		workers.Close()
	}
}

// prospect says whether further workers are to come.
func (l *localCluster) prospect(listening bool) coordinator.Prospect {
	possible := listening
	for _, workers := range l.remotes() {
		now, later := workers.Expecting()
		if now {
			return coordinator.WorkersComing
		}
		possible = possible || later
	}
	if possible {
		return coordinator.WorkersPossible
	}
	return coordinator.NoMoreWorkers
}

// awaited says what the workers that are on their way wait for, or is empty.
func (l *localCluster) awaited() string {
	var phrases []string
	for _, workers := range l.remotes() {
		if phrase := workers.Waiting(); phrase != "" {
			phrases = append(phrases, phrase)
		}
	}
	return strings.Join(phrases, "; ")
}
