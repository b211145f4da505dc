// Package worker turns a coordinator's leases into results.
package worker

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"

	"github.com/simrep/simrep/internal/transport"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/cache"
)

const (
	// MaxSlots bounds Config.Slots.
	MaxSlots = 4096
	// DefaultCacheBytes is the default of Config.CacheBytes.
	DefaultCacheBytes = 4 << 30

	// lastAckTimeout is how long a worker that is leaving waits for its last results to be acknowledged.
	lastAckTimeout = 5 * time.Second
)

// Config says where a worker finds work, and how much it takes on.
type Config struct {
	// Addresses has the address of at least one coordinator.
	Addresses []string
	// Dial makes a connection to a coordinator, without waiting for it.
	Dial func(address string) (*grpc.ClientConn, error)
	// Name is shown in the cluster's status. The default is the host's name and the process id.
	Name string
	// Slots is the number of replications that run at once. The default is [DefaultSlots].
	Slots int
	// AllowPrograms lets studies run their own programs on this machine.
	AllowPrograms bool
	// Drain, once closed, makes the worker finish the replications under way,
	// deliver them, give the rest of its leases back, and return.
	Drain <-chan struct{}
	// IdleExit, if positive, drains the worker after that long without work.
	IdleExit time.Duration
	// KeepWarm keeps a program's processes when their run ends, for a later run of the same program.
	KeepWarm bool
	// SkipLogs runs a program's first replications as fast as the rest, and does without their logs.
	SkipLogs bool
	// Scratch is where input files and programs' working folders go. The default is [os.TempDir].
	Scratch string
	// CacheBytes bounds the input files that are kept for later runs.
	CacheBytes uint64
	// Local maps the SHA-256 of files that need not be fetched to their paths.
	Local map[string]string
	// Keep, if it is set, stores the files that a program keeps, which otherwise go to the coordinator.
	Keep func(path string) (*pb.File, error)
	// Logger may be nil.
	Logger *zap.Logger
	// Warn is told of a user's program that seems to be stuck. The default logs it, and tells the run's user.
	Warn func(message string)
	// Submitter marks the worker that runs where the study was submitted. Its environment becomes the run's.
	Submitter bool
}

// Run works until it has drained or ctx ends, and then returns nil. It waits
// for coordinators that cannot be reached, and fails only when they refuse it.
func Run(ctx context.Context, cfg Config) error {
	if err := cfg.complete(); err != nil {
		return err
	}
	return newWorker(cfg, newRunner).run(ctx)
}

func (cfg *Config) complete() error {
	if len(cfg.Addresses) == 0 || cfg.Dial == nil {
		return errors.New("a worker needs a coordinator's address and a way to dial it")
	}
	if cfg.Slots < 0 || cfg.Slots > MaxSlots {
		return fmt.Errorf("a worker has 1 to %d slots, not %d", MaxSlots, cfg.Slots)
	}
	if cfg.Slots == 0 {
		cfg.Slots = DefaultSlots()
	}
	if cfg.Name == "" {
		host, _ := os.Hostname()
		cfg.Name = fmt.Sprintf("%s-%d", host, os.Getpid())
	}
	if cfg.CacheBytes == 0 {
		cfg.CacheBytes = DefaultCacheBytes
	}
	if cfg.Logger == nil {
		cfg.Logger = zap.NewNop()
	}
	return nil
}

// worker is the state that outlives sessions with one leader or another.
type worker struct {
	cfg       Config
	log       *zap.Logger
	cluster   *transport.Cluster
	cache     *cache.Cache
	newRunner runnerMaker
	// background counts the goroutines that run leases and close runners.
	background sync.WaitGroup
	// changed wakes the goroutine that decides when to leave.
	changed chan struct{}

	mu     sync.Mutex
	runs   map[string]*run
	leases map[uint64]*lease
	queue  []*lease
	spare  []spareRunner
	warm   []*warmRunner
	outbox outbox
	free   int
	// running counts started leases, and stalled those of them that wait for room in the outbox.
	running, stalled int
	lastWork         time.Time
	draining         bool
	computed         uint64
}

func newWorker(cfg Config, newRunner runnerMaker) *worker {
	w := &worker{
		cfg: cfg, log: cfg.Logger, newRunner: newRunner,
		cache:   cache.New(cfg.Scratch, cfg.CacheBytes),
		changed: make(chan struct{}, 1),
		runs:    map[string]*run{}, leases: map[uint64]*lease{},
		outbox: newOutbox(cfg.Slots), free: cfg.Slots, lastWork: time.Now(),
	}
	w.cluster = transport.NewCluster(cfg.Addresses, cfg.Dial, func(err error) {
		if err != nil {
			w.log.Warn("waiting for a leader", zap.Error(err))
		}
	})
	return w
}

func (w *worker) run(ctx context.Context) error {
	ctx, stop := context.WithCancel(ctx)
	w.background.Go(func() {
		w.awaitLeaving(ctx)
		stop()
	})
	err := w.cluster.Do(ctx, 0, w.session)
	if ctx.Err() != nil {
		err = nil
	}
	stop()
	w.mu.Lock()
	for _, r := range w.runs {
		w.closeRun(r)
	}
	w.mu.Unlock()
	w.background.Wait()
	w.closeWarm()
	w.log.Info("stopped", zap.Uint64("computed", w.computed))
	return errors.Join(err, w.cluster.Close(), w.cache.Close())
}

// awaitLeaving returns when the worker has drained.
func (w *worker) awaitLeaving(ctx context.Context) {
	drain := w.cfg.Drain
	var alarm <-chan time.Time
	for {
		wait, leave := w.patience()
		if leave {
			return
		}
		alarm = nil
		if wait > 0 {
			alarm = time.After(wait)
		}
		select {
		case <-drain:
			drain = nil
			w.mu.Lock()
			w.drain("asked to stop")
			w.mu.Unlock()
		case <-w.changed:
		case <-alarm:
		case <-ctx.Done():
			return
		}
	}
}

// patience says whether to leave now, or else when to ask again if nothing changes; 0 is never.
func (w *worker) patience() (wait time.Duration, leave bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.running > w.stalled {
		return 0, false
	}
	idle := time.Since(w.lastWork)
	if !w.draining {
		if w.cfg.IdleExit <= 0 {
			return 0, false
		}
		if idle < w.cfg.IdleExit {
			return w.cfg.IdleExit - idle, false
		}
		w.drain("idle for " + w.cfg.IdleExit.String())
	}
	if w.running == 0 && !w.outbox.awaitsAck() {
		return 0, true
	}
	if idle >= lastAckTimeout {
		w.log.Warn("leaving with results that no leader has acknowledged; other workers will compute them again")
		return 0, true
	}
	return lastAckTimeout - idle, false
}

// signal leaves a token in a channel of capacity one.
func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
