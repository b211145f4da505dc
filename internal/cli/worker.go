package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/cli/ssh"
	"github.com/simrep/simrep/internal/transport"
	"github.com/simrep/simrep/worker"
)

func init() { register(newWorkerCommand) }

const maxWorkerNameBytes = 200

type workerFlags struct {
	conn     connection
	logs     logging
	cfg      worker.Config
	cacheMiB uint32
	// stdio is the mark that --ssh gives the worker that it starts.
	stdio string
}

func newWorkerCommand() *cobra.Command {
	var f workerFlags
	cmd := &cobra.Command{
		Use:   "worker --cluster ADDRS",
		Short: "Lend this machine's cores to a cluster",
		Long: `Compute replications for a cluster. A worker only dials out, may start before the
coordinators, and may come and go at any time without changing any result.
On SIGTERM or Ctrl-C it finishes the replications under way and leaves; a second signal ends it at once.`,
		Example: `  simrep worker --cluster node1:7400,node2:7400,node3:7400 --certs certs
  simrep worker --cluster node1:7400 --certs certs --slots 16 --allow-programs --idle-exit 5m`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.IntVar(&f.cfg.Slots, "slots", 0, "run `N` replications at once (default: the CPUs that this process may use)")
	flags.BoolVar(&f.cfg.AllowPrograms, "allow-programs", false,
		"let studies run their own programs here, as this user")
	flags.DurationVar(&f.cfg.IdleExit, "idle-exit", 0,
		"leave after this long without work, such as 5m (default: never)")
	flags.StringVar(&f.cfg.Name, "name", "",
		"the `NAME` to show in the cluster's status (default: host and process id)")
	flags.StringVar(&f.cfg.Scratch, "scratch", "",
		"the `DIR` for input files and programs' working folders (default: the temporary folder)")
	flags.Uint32Var(&f.cacheMiB, "cache-mib", worker.DefaultCacheBytes>>20,
		"keep up to `N` MiB of input files for later runs")
	flags.StringVar(&f.stdio, "stdio", "", "work over stdin and stdout, as `simrep run --ssh` asks")
	_ = flags.MarkHidden("stdio")
	f.conn.addClusterFlag(cmd)
	f.conn.addSecurityFlags(cmd)
	f.logs.addFlags(cmd, "info")
	return cmd
}

func (f *workerFlags) run(cmd *cobra.Command) (err error) {
	cfg := f.cfg
	switch {
	case cmd.Flags().Changed("slots") && (cfg.Slots < 1 || cfg.Slots > worker.MaxSlots):
		return badInputf("--slots is from 1 to %d, not %d", worker.MaxSlots, cfg.Slots)
	case cfg.IdleExit < 0:
		return badInputf("--idle-exit cannot be negative")
	case len(cfg.Name) > maxWorkerNameBytes:
		return badInputf("--name has at most %d bytes", maxWorkerNameBytes)
	}
	cfg.Logger, err = f.logs.logger(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	// A limit of 0 would mean the default.
	cfg.CacheBytes = max(uint64(f.cacheMiB)<<20, 1)
	cfg.Drain = cmd.Context().Done()
	ctx, stop := context.WithCancel(context.WithoutCancel(cmd.Context()))
	defer stop()
	if f.stdio != "" {
		// A write to an ssh that is gone must fail, and not end the worker before it has cleaned up.
		signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
		cfg.KeepWarm = true // its coordinator may be a session's
		conn := ssh.Stdio(f.stdio, cmd.InOrStdin(), cmd.OutOrStdout(), stop)
		cfg.Addresses, cfg.Dial = []string{transport.MemoryAddr}, transport.DialerOf(conn).Dial
	} else if err := f.connect(&cfg); err != nil {
		return err
	}
	if cfg.Scratch != "" {
		if err := os.MkdirAll(cfg.Scratch, 0o700); err != nil {
			return badInputf("--scratch: %w", err)
		}
	}
	return worker.Run(ctx, cfg)
}

// connect points cfg at the cluster that the flags name.
func (f *workerFlags) connect(cfg *worker.Config) (err error) {
	cfg.Addresses, err = f.conn.addresses()
	if err != nil {
		return err
	}
	creds, err := f.conn.credentials(transport.Worker)
	if err != nil {
		return err
	}
	if warning := expiryWarning(creds); warning != "" {
		cfg.Logger.Warn(warning)
	}
	if cfg.AllowPrograms && !creds.Secure() {
		cfg.Logger.Warn(
			"--allow-programs with --insecure: whoever can reach the coordinators can run anything on this machine")
	}
	cfg.Dial = creds.Dialer().Dial
	return nil
}
