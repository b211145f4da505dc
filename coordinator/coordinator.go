// Package coordinator hands out substreams to workers, stores their results
// and decides when a run stops. It never runs a model.
package coordinator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"

	"github.com/simrep/simrep/coordinator/internal/replica"
	"github.com/simrep/simrep/coordinator/internal/service"
)

// readyEvery is how often Ready looks for another coordinator's leadership.
const readyEvery = 20 * time.Millisecond

// ErrInUse is returned by Open when another process holds the data folder.
var ErrInUse = replica.ErrInUse

// Coordinator is one running member of a cluster.
type Coordinator struct {
	replica *replica.Replica
	service *service.Service
	log     *zap.Logger
	servers []*grpc.Server
	serving sync.WaitGroup
	close   func() error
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
	c := &Coordinator{replica: r, service: service.Start(r, cfg.WorkerTimeout, cfg.Logger), log: cfg.Logger}
	c.close = sync.OnceValue(c.stop)
	for _, l := range cfg.Listeners {
		server := c.service.NewServer(l.Options)
		c.servers = append(c.servers, server)
		c.serving.Go(func() {
			if err := server.Serve(l.Listener); err != nil && !errors.Is(err, grpc.ErrServerStopped) {
				c.log.Error("no longer listening", zap.Stringer("address", l.Addr()), zap.Error(err))
			}
		})
	}
	return c, nil
}

// Ready waits until the coordinator leads, or follows a leader and has caught up.
func (c *Coordinator) Ready(ctx context.Context) error {
	led := c.service.Led()
	for {
		unready := c.service.Unready()
		if unready == nil {
			return nil
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("the coordinator is not ready: %w: %w", unready, ctx.Err())
		case <-c.Failed():
			return c.replica.Fault()
		case <-led:
			led = nil
		case <-time.After(readyEvery):
		}
	}
}

// Handler serves /metrics, /healthz and /readyz.
func (c *Coordinator) Handler() http.Handler { return c.service.Handler() }

// Failed is closed when a fault, such as a full disk, has stopped the coordinator. Close returns the fault.
func (c *Coordinator) Failed() <-chan struct{} { return c.replica.Failed() }

// Close hands leadership over, stops serving and releases the data folder.
func (c *Coordinator) Close() error { return c.close() }

func (c *Coordinator) stop() error {
	if err := c.replica.HandOver(); err != nil {
		c.log.Warn("leadership was not handed over", zap.Error(err))
	}
	c.service.Stop()
	for _, server := range c.servers {
		server.Stop()
	}
	c.serving.Wait()
	return c.replica.Close()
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
