// Package coordinator hands out substreams to workers, stores their results
// and decides when a run stops. It never runs a model.
package coordinator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"

	"github.com/simrep/simrep/coordinator/internal/replica"
	"github.com/simrep/simrep/coordinator/internal/service"
)

const (
	// readyEvery is how often Ready looks for another coordinator's leadership.
	readyEvery = 20 * time.Millisecond
	// maxRecoveriesAMinute keeps a disk that spoils whatever is written from being tried for ever.
	maxRecoveriesAMinute = 5
)

// ErrInUse is returned by Open when another process holds the data folder.
var ErrInUse = replica.ErrInUse

// Coordinator is one running member of a cluster.
type Coordinator struct {
	config    Config
	listeners []*lastingListener
	current   atomic.Pointer[instance]
	// failed is closed once fault is set, and closing when Close starts.
	failed, closing chan struct{}
	fault           error
	supervising     sync.WaitGroup
	accepting       sync.WaitGroup
	close           func() error
}

// An instance serves from one opening of the data folder. A fault that can be repaired leads to another.
type instance struct {
	replica *replica.Replica
	service *service.Service
	handler func() http.Handler
	stop    func() error
}

// Open starts a coordinator and returns once it is serving.
func Open(cfg Config) (*Coordinator, error) {
	config, err := cfg.complete()
	var r *replica.Replica
	if err == nil {
		r, err = replica.Open(config)
	}
	if err != nil {
		for _, l := range cfg.Listeners {
			_ = l.Close()
		}
		return nil, err
	}
	c := &Coordinator{config: cfg, failed: make(chan struct{}), closing: make(chan struct{})}
	c.close = sync.OnceValue(c.stop)
	for _, l := range cfg.Listeners {
		lasting := newLastingListener(l)
		c.listeners = append(c.listeners, lasting)
		c.accepting.Go(lasting.acceptAll)
	}
	c.serve(r, 0)
	c.supervising.Go(c.supervise)
	return c, nil
}

func (c *Coordinator) serve(r *replica.Replica, recoveries int) {
	log := c.config.Logger
	s := service.Start(r, service.Config{
		WorkerTimeout: c.config.WorkerTimeout, CertificateExpiry: c.config.CertificateExpiry, Recoveries: recoveries,
		Prospect: c.config.Prospect, Log: log,
	})
	var servers []*grpc.Server
	var serving sync.WaitGroup
	for _, l := range c.listeners {
		server := s.NewServer(l.Options)
		servers = append(servers, server)
		serving.Go(func() {
			if err := server.Serve(l.borrow()); err != nil && !errors.Is(err, grpc.ErrServerStopped) {
				log.Error("no longer listening", zap.Stringer("address", l.Addr()), zap.Error(err))
			}
		})
	}
	stop := func() error {
		s.Stop()
		for _, server := range servers {
			server.Stop()
		}
		serving.Wait()
		return r.Close()
	}
	c.current.Store(&instance{replica: r, service: s, handler: sync.OnceValue(s.Handler), stop: sync.OnceValue(stop)})
}

// supervise reopens the data after each fault that allows it.
func (c *Coordinator) supervise() {
	var times []time.Time
	for recoveries := 1; ; recoveries++ {
		old := c.current.Load()
		select {
		case <-c.closing:
			return
		case <-old.replica.Failed():
		}
		times = append(slices.DeleteFunc(times, func(t time.Time) bool { return time.Since(t) > time.Minute }),
			time.Now())
		err := old.replica.Fault()
		var r *replica.Replica
		if old.replica.Recoverable() && len(times) <= maxRecoveriesAMinute {
			_ = old.stop() // it repeats the fault
			r, err = old.replica.Reopen()
		}
		if err != nil {
			c.fault = err
			close(c.failed)
			return
		}
		c.serve(r, recoveries)
	}
}

// Ready waits until the coordinator leads, or follows a leader and has caught up.
func (c *Coordinator) Ready(ctx context.Context) error {
	led := c.current.Load().service.Led()
	for {
		unready := c.current.Load().service.Unready()
		if unready == nil {
			return nil
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("the coordinator is not ready: %w: %w", unready, ctx.Err())
		case <-c.failed:
			return c.fault
		case <-led:
			led = nil
		case <-time.After(readyEvery):
		}
	}
}

// Handler serves /metrics, /healthz and /readyz.
func (c *Coordinator) Handler() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { c.current.Load().handler().ServeHTTP(w, r) })
}

// Failed is closed when a fault, such as a full disk, has stopped the coordinator. Close returns the fault.
func (c *Coordinator) Failed() <-chan struct{} { return c.failed }

// Close hands leadership over, stops serving and releases the data folder.
func (c *Coordinator) Close() error { return c.close() }

func (c *Coordinator) stop() error {
	close(c.closing)
	c.supervising.Wait()
	last := c.current.Load()
	if last.replica.Fault() == nil {
		if err := last.replica.HandOver(); err != nil {
			c.config.Logger.Warn("leadership was not handed over", zap.Error(err))
		}
	}
	for _, l := range c.listeners {
		_ = l.Close()
	}
	err := last.stop()
	c.accepting.Wait()
	if c.fault != nil {
		return c.fault
	}
	return err
}

// Restore fills the blank folder cfg.Dir from a backup, for a new cluster. Each
// of cfg.Peers must be restored from the same backup. With no peers, the
// coordinator is the only voter, and others can be added once it runs.
func Restore(cfg Config, backup io.Reader) error {
	cfg.Join = false
	config, err := cfg.complete()
	if err != nil {
		return err
	}
	return replica.Restore(config, backup)
}
