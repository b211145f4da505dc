package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"

	"go.uber.org/zap"

	"github.com/simrep/simrep/coordinator"
	"github.com/simrep/simrep/internal/runfolder"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/transport"
	"github.com/simrep/simrep/internal/transport/client"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker"
)

// A localCluster is the real coordinator, as a lone voter, and a real worker in
// this process. They and the client speak gRPC through memory.
type localCluster struct {
	coordinator *coordinator.Coordinator
	client      *client.Client
	memory      *transport.Memory
	// inlet takes the workers of --ssh and --slurm.
	inlet *transport.Inlet
	log   *zap.Logger
	// warn, if it is set, shows the user what the worker would only log.
	warn func(message string)
	// keepWarm is set where one run follows another, and none is expected to write a folder.
	keepWarm bool
	// keep, if it is set, stores kept files in the run folder in place of the coordinator.
	keep func(path string) (*pb.File, error)

	// alive ends, with the cause, if the coordinator or the worker gives up.
	alive      context.Context
	giveUp     context.CancelCauseFunc
	stopWorker func()
	tasks      sync.WaitGroup

	mu     sync.Mutex
	remote []remoteWorkers
}

// openLocal starts the coordinator on a data folder. port, which may be nil, lets other machines in.
func openLocal(dir string, port net.Listener, log *zap.Logger) (*localCluster, error) {
	return openLocalWith(coordinator.Config{Dir: dir, Logger: log}, port)
}

func openLocalWith(cfg coordinator.Config, port net.Listener) (*localCluster, error) {
	log := cfg.Logger
	l := &localCluster{memory: transport.NewMemory(), inlet: transport.NewInlet(), log: log, stopWorker: func() {}}
	cfg.Listeners = []coordinator.Listener{
		{Listener: l.memory, Options: transport.ServerOptions(log)},
		{Listener: l.inlet, Options: transport.LendingOptions(log)},
	}
	if port != nil {
		cfg.Listeners = append(cfg.Listeners,
			coordinator.Listener{Listener: port, Options: transport.LendingOptions(log)})
	}
	cfg.Prospect = func() coordinator.Prospect { return l.prospect(port != nil) }
	if port == nil { // a client on the port could ask the coordinator for them
		l.keep = runfolder.KeeperFor(cfg.Dir)
	}
	var err error
	l.coordinator, err = coordinator.Open(cfg)
	if err != nil {
		return nil, err
	}
	l.client = client.New(client.Options{Dialer: l.memory.Dialer(), Addrs: []string{transport.MemoryAddr}})
	l.alive, l.giveUp = context.WithCancelCause(context.Background())
	l.tasks.Go(func() {
		select {
		case <-l.coordinator.Failed():
			l.giveUp(l.coordinator.Close())
		case <-l.alive.Done():
		}
	})
	if err := l.coordinator.Ready(l.alive); err != nil {
		return nil, l.close(err)
	}
	return l, nil
}

// within returns a context that ends with ctx, or when the cluster gives up.
func (l *localCluster) within(ctx context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancel(ctx)
	stop := context.AfterFunc(l.alive, cancel)
	return ctx, func() { stop(); cancel() }
}

// work starts the worker. With no slots, the work is left to other machines.
func (l *localCluster) work(s *study.Study, files study.Files, slots int) error {
	if slots == 0 {
		return nil
	}
	local := map[string]string{}
	for _, input := range s.Inputs {
		path, err := files(input.Name)
		if err != nil {
			return err
		}
		local[input.Sha256] = path
	}
	ctx, cancel := context.WithCancel(l.alive)
	stopped := make(chan struct{})
	l.stopWorker = func() { cancel(); <-stopped }
	go func() {
		defer close(stopped)
		err := worker.Run(ctx, worker.Config{
			Addresses: []string{transport.MemoryAddr}, Dial: l.memory.Dialer().Dial,
			Name: "local", Slots: slots, AllowPrograms: true, Local: local, Logger: l.log, Warn: l.warn,
			KeepWarm: l.keepWarm, Submitter: true, SkipLogs: l.keepWarm, Keep: l.keep,
		})
		if err != nil {
			l.giveUp(fmt.Errorf("the worker stopped: %w", err))
		}
	}()
	return nil
}

// close stops the cluster, and returns the error to report for work that ended
// with err: the cluster's own fault, if one lies behind it.
func (l *localCluster) close(err error) error {
	l.stopWorker()
	l.stopRemote()
	fault := context.Cause(l.alive)
	l.giveUp(nil)
	l.tasks.Wait()
	_ = l.client.Close() // it holds nothing that could be lost
	closing := l.coordinator.Close()
	switch {
	case fault != nil && err != nil:
		return fault
	case fault != nil, transport.IsFault(err):
		// Closing only repeats the fault.
		return err
	}
	return errors.Join(err, closing)
}

// checkSlots refuses a --workers that could not run the study.
func checkSlots(slots, least int, s *study.Study) error {
	if slots == 0 && least > 0 {
		return badInputf("--workers is 0, so nothing would compute. Give 1 to %d, or add --ssh, --slurm or --listen",
			worker.MaxSlots)
	}
	if slots < least || slots > worker.MaxSlots {
		return badInputf("--workers is %d, but must be from %d to %d", slots, least, worker.MaxSlots)
	}
	if p := s.Model().Program; p != nil && slots > 0 && p.CPUs > slots {
		return badInputf("the study's `cpus` is %d, but --workers gives it %d. Raise --workers, or lower `cpus`",
			p.CPUs, slots)
	}
	return nil
}
