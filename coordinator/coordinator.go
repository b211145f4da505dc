// Package coordinator hands out substreams to workers, stores their results
// and decides when a run stops. It never runs a model.
package coordinator

import (
	"context"
	"errors"
	"io"
	"net/http"
)

// ErrInUse is returned by Open when another process holds the data folder.
var ErrInUse = errors.New("the data folder is in use by another process")

// Coordinator is one running member of a cluster.
type Coordinator struct{}

// Open starts a coordinator and returns once it is serving.
func Open(cfg Config) (*Coordinator, error) { return nil, errors.ErrUnsupported }

// Ready waits until the coordinator leads or knows who does.
func (c *Coordinator) Ready(ctx context.Context) error { return nil }

// Handler serves /metrics, /healthz and /readyz.
func (c *Coordinator) Handler() http.Handler { return nil }

// Failed is closed when a fault, such as a full disk, has stopped the coordinator. Close returns the fault.
func (c *Coordinator) Failed() <-chan struct{} { return nil }

// Close hands leadership over, stops serving and releases the data folder.
func (c *Coordinator) Close() error { return nil }

// Restore fills the blank folder cfg.Dir from a backup, for a new cluster of cfg.Peers.
func Restore(cfg Config, backup io.Reader) error { return errors.ErrUnsupported }
