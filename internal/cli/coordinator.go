package cli

import (
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/simrep/simrep/coordinator"
	"github.com/simrep/simrep/internal/fs/netfs"
	"github.com/simrep/simrep/internal/transport"
	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/internal/version"
)

func init() { register(newCoordinatorCommand) }

type coordinatorFlags struct {
	membership
	conn         connection
	logs         logging
	listen, http string
	join         bool

	electionTimeout, workerTimeout time.Duration
}

func newCoordinatorCommand() *cobra.Command {
	var f coordinatorFlags
	cmd := &cobra.Command{
		Use:   "coordinator --data DIR --listen ADDR",
		Short: "Hand out work to a cluster, and keep its results",
		Long: `Run one coordinator. One is enough; three survive the loss of one, and five of two.
Clients, workers and the other coordinators all use the one address.
On SIGTERM or Ctrl-C a leader hands over to another before it stops.`,
		Example: `  simrep coordinator --data state --listen :7400 --certs certs

  # One of three. The same --peers goes to each; it counts only while the folder is blank.
  simrep coordinator --data state --listen :7400 --certs certs \
      --id a --peers a=node1:7400,b=node2:7400,c=node3:7400

  # A blank machine, to be taken in with "simrep members add d node4:7400".
  simrep coordinator --data state --listen :7400 --certs certs --id d --join`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	f.addFlags(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.listen, "listen", "", "the `ADDR` to serve, such as :7400")
	flags.BoolVar(&f.join, "join", false, "on a blank folder, wait to be added to a cluster instead of founding one")
	flags.StringVar(&f.http, "http", "", httpUsage)
	flags.DurationVar(&f.electionTimeout, "election-timeout", 500*time.Millisecond,
		"the silence after which the leader is replaced")
	flags.DurationVar(&f.workerTimeout, "worker-timeout", 5*time.Second,
		"the silence after which a worker's leases go to others")
	f.conn.addSecurityFlags(cmd)
	f.logs.addFlags(cmd, "info")
	_ = cmd.MarkFlagRequired("listen")
	return cmd
}

func (f *coordinatorFlags) run(cmd *cobra.Command) error {
	cfg, err := f.config()
	if err != nil {
		return err
	}
	creds, err := f.conn.credentials(transport.Coordinator)
	if err != nil {
		return err
	}
	log, err := f.logs.logger(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	port, err := transport.Listen(f.listen, creds, log)
	if err != nil {
		return badInput(err)
	}
	if cfg.Address == "" && len(cfg.Peers) == 0 {
		cfg.Address = reachableAs(port.Addr())
	}
	cfg.Listeners = []coordinator.Listener{{Listener: port, Options: transport.ServerOptions(log)}}
	cfg.Dial, cfg.Logger = creds.Dialer().Dial, log
	if creds.Secure() {
		cfg.CertificateExpiry = creds.Expires
	}
	warnOperator(log, creds, cfg.Dir)
	c, err := coordinator.Open(cfg)
	if errors.Is(err, coordinator.ErrInUse) {
		return badInputf("%s: %w; each coordinator needs a folder of its own", cfg.Dir, coordinator.ErrInUse)
	} else if err != nil {
		return err
	}
	return errors.Join(f.serve(cmd, c, creds, port.Addr().String(), log), c.Close())
}

func (f *coordinatorFlags) config() (coordinator.Config, error) {
	cfg, err := f.membership.config()
	if err != nil {
		return cfg, err
	}
	if _, _, err := net.SplitHostPort(f.listen); err != nil {
		return cfg, badInputf("--listen: %q is not an address; write it like :7400 or 127.0.0.1:7400", f.listen)
	}
	if f.http != "" {
		if _, err := transport.HTTPAddress(f.http); err != nil {
			return cfg, badInputf("--http: %w", err)
		}
	}
	if f.join && cfg.ID == "" {
		return cfg, badInputf("--join needs --id, the name to give to `simrep members add`")
	}
	if f.electionTimeout < 10*time.Millisecond || f.workerTimeout < 100*time.Millisecond {
		return cfg, badInputf("--election-timeout must be at least 10ms, and --worker-timeout at least 100ms")
	}
	cfg.Join, cfg.Standing = f.join, true
	if f.join {
		// A service file can then keep its --peers when a machine is replaced.
		cfg.Peers = nil
	}
	cfg.ElectionTimeout, cfg.WorkerTimeout = f.electionTimeout, f.workerTimeout
	return cfg, requireFounder(cfg)
}

// serve returns when the command is interrupted or the coordinator fails.
func (f *coordinatorFlags) serve(
	cmd *cobra.Command, c *coordinator.Coordinator, creds *transport.Credentials, addr string, log *zap.Logger,
) error {
	fields := []zap.Field{
		zap.String("address", addr), zap.Bool("tls", creds.Secure()), zap.String("version", version.String()),
	}
	if f.http != "" {
		self := client.New(client.Options{Dialer: creds.Dialer(), Addrs: []string{addr}, Patience: livePatience})
		defer func() { _ = self.Close() }()
		server, err := serveHTTP(f.http, creds, c, self, log)
		if err != nil {
			return err
		}
		defer server.Close()
		fields = append(fields, zap.String("http", server.URL))
	}
	log.Info("listening", fields...)
	for {
		select {
		case <-cmd.Context().Done():
			log.Info("stopping")
			return nil
		case <-c.Failed():
			return nil
		case <-time.After(24 * time.Hour):
			if warning := expiryWarning(creds); warning != "" {
				log.Warn(warning)
			}
		}
	}
}

func warnOperator(log *zap.Logger, creds *transport.Credentials, dir string) {
	if !creds.Secure() {
		log.Warn("--insecure: whoever can reach this address can read, change and delete runs, " +
			"and run programs on workers that allow them")
	}
	if warning := expiryWarning(creds); warning != "" {
		log.Warn(warning)
	}
	if warning := netfs.Warning(dir); warning != "" {
		log.Warn(warning + "; give --data a folder on a local disk")
	}
}

// reachableAs puts this machine's name in place of a wildcard host.
func reachableAs(bound net.Addr) string {
	host, err := os.Hostname()
	if err != nil || !transport.IsWildcard(bound.String()) {
		return bound.String()
	}
	return net.JoinHostPort(host, fmt.Sprint(bound.(*net.TCPAddr).Port))
}
