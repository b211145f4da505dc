package cli

import (
	"context"
	"net/http"
	"time"

	"go.uber.org/zap"

	"github.com/simrep/simrep/coordinator"
	"github.com/simrep/simrep/internal/report"
	"github.com/simrep/simrep/internal/transport"
	"github.com/simrep/simrep/internal/transport/client"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const httpUsage = "serve metrics, probes and a live page at `ADDR`; a port alone is for this machine only"

// livePatience is how long the live page waits for a leader before it shows why there is none.
const livePatience = 3 * time.Second

// serveHTTP serves a coordinator's metrics and probes, and the live page, which
// asks through cl. creds may be nil if addr is on loopback.
func serveHTTP(
	addr string, creds *transport.Credentials, c *coordinator.Coordinator, cl *client.Client, log *zap.Logger,
) (*transport.HTTPServer, error) {
	mux := http.NewServeMux()
	for _, path := range []string{"/metrics", "/healthz", "/readyz"} {
		mux.Handle(path, c.Handler())
	}
	mux.Handle("/", report.Live(func(ctx context.Context) (*pb.StatusResponse, error) {
		ctx, cancel := context.WithTimeout(ctx, 2*livePatience)
		defer cancel()
		return cl.Status(ctx)
	}))
	server, err := transport.ServeHTTP(addr, creds, mux, log)
	if err != nil {
		return nil, badInputf("--http: %w", err)
	}
	return server, nil
}
