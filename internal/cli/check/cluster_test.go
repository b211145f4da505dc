package check

import (
	"context"
	"errors"
	"testing"

	"go.uber.org/zap"

	"github.com/simrep/simrep/coordinator"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/transport"
	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/worker"
)

// runOnCluster is Run on a coordinator and a worker of its own.
func runOnCluster(ctx context.Context, t *testing.T, s *study.Study, options Options) (*Report, error) {
	t.Helper()
	memory := transport.NewMemory()
	c, err := coordinator.Open(coordinator.Config{
		Dir: t.TempDir(), Temporary: true,
		Listeners: []coordinator.Listener{{Listener: memory, Options: transport.ServerOptions(zap.NewNop())}},
	})
	if err == nil {
		err = c.Ready(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	working, stop := context.WithCancel(t.Context())
	stopped, addresses := make(chan error), []string{transport.MemoryAddr}
	go func() {
		stopped <- worker.Run(working, worker.Config{
			Addresses: addresses, Dial: memory.Dialer().Dial, Slots: max(options.Workers, 1), AllowPrograms: true,
			KeepWarm: true,
		})
	}()
	options.Client = client.New(client.Options{Dialer: memory.Dialer(), Addrs: addresses})
	defer func() {
		stop()
		if err := errors.Join(<-stopped, options.Client.Close(), c.Close()); err != nil {
			t.Error(err)
		}
	}()
	return Run(ctx, s, options)
}
