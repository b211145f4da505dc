package cli

import (
	"fmt"
	"net"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/fs/netfs"
	"github.com/simrep/simrep/internal/report"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/runfolder"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/transport"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func init() { register(newRunCommand) }

// idDigits of a study's hash name its run on a coordinator.
const idDigits = 16

type runFlags struct {
	connection
	studyFlags
	machineFlags
	out, state, listen, http string
	logs                     logging
	detach, asJSON           bool
}

func newRunCommand() *cobra.Command { return new(runFlags).command() }

func (o *runFlags) command() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run STUDY",
		Short: "Run a study until its targets are met",
		Long: `Run replications of a study until its confidence intervals are as narrow as it asks,
and write a folder from which anyone can get the same bits again.

The same command resumes a run that was cut short, and goes on from what is there
after a change to ` + "`stop` or `scenarios`" + `.

Exit codes: 0 done, 1 failed, 2 bad input, 3 ` + "`max` or `time`" + ` came first, 130 interrupted.`,
		Example: `  simrep run study.yaml
  simrep run study.yaml --set load=0.9 --seed 7 --json
  simrep run study.yaml --ssh node1,node2/8
  simrep run study.yaml --slurm 200 --slurm-args=--partition=short --workers 0
  simrep run study.yaml --cluster a:7400,b:7400,c:7400 --certs certs
  simrep run study.yaml --listen :7400 --certs certs    # other machines may lend cores`,
		Args: oneArgument("a study file"),
		ValidArgsFunction: cobra.FixedCompletions([]string{"yaml", "yml", "json"},
			cobra.ShellCompDirectiveFilterFileExt),
		RunE: func(cmd *cobra.Command, args []string) error { return o.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	o.machineFlags.addFlags(cmd)
	flags.StringVar(&o.out, "out", "", "the run `folder` (default runs/NAME-HASH)")
	flags.BoolVar(&o.asJSON, "json", false, "print result.json")
	flags.BoolVar(&o.detach, "detach", false, "with --cluster: submit the study, print the run's id and return")
	flags.StringVar(&o.listen, "listen", "", "let workers on other machines join at this `address`")
	flags.StringVar(&o.http, "http", "", httpUsage)
	flags.StringVar(&o.state, "state", "",
		"keep the coordinator's data below this `folder`, for an --out on a network disk")
	o.logs.addFlags(cmd, "off")
	o.studyFlags.addFlags(cmd)
	o.connection.addFlags(cmd)
	markRivals(flags, "cluster", append([]string{"listen", "http", "state"}, machineFlagNames...)...)
	return cmd
}

func (o *runFlags) run(cmd *cobra.Command, path string) error {
	if o.detach && o.cluster == "" {
		return badInputf("--detach leaves the run to a cluster, so it needs --cluster")
	}
	if o.cluster != "" && o.listen+o.http != "" {
		return badInputf("--listen and --http are for a run on this machine; leave them out, or leave out --cluster")
	}
	if err := o.refuseWith(o.cluster); err != nil {
		return err
	}
	s, err := o.loadFor(cmd, path, o.out)
	if err != nil {
		return err
	}
	if o.cluster != "" {
		return o.runOnCluster(cmd, s)
	}
	o.listening = o.listen != ""
	if err := o.checkFor(s); err != nil {
		return err
	}
	f, err := claimFolder(o.out, s)
	if err != nil {
		return err
	}
	defer f.Release()
	r, err := o.storedAnswer(cmd, s, f)
	if err != nil {
		return err
	}
	if r == nil {
		r, err = o.runHere(cmd, s, f)
		if err != nil {
			return err
		}
	}
	return printResult(cmd, r, f.Dir, o.asJSON)
}

func (o *runFlags) runHere(cmd *cobra.Command, s *study.Study, f *runfolder.Folder) (r *result.Result, err error) {
	progress := report.NewProgress(cmd.ErrOrStderr())
	defer progress.Close()
	l, stopHTTP, err := o.startHere(s, f, progress)
	if err != nil {
		return nil, err
	}
	defer func() {
		stopHTTP()
		err = l.close(err)
	}()

	// An interrupt stops the waiting, but not the saving of what was finished.
	waiting, stop := l.within(cmd.Context())
	defer stop()
	request := &pb.SubmitRequest{Id: s.ValueHash[:idDigits], Submission: &pb.Submission{Study: s.Proto()}, Revise: true}
	if o.workers == 0 {
		request.Environment = ownEnvironment(waiting, s, s.LocalFiles())
	}
	state, err := l.client.Submit(waiting, request, s.LocalFiles())
	if err != nil {
		return nil, err
	}
	if state.Reused > 0 {
		_, _ = fmt.Fprintf(progress, "Going on from %d stored replications.\n", state.Reused)
	}
	if state.Outcome == nil {
		if err := l.startRemote(&o.machineFlags, progress); err != nil {
			return nil, err
		}
	}
	if err := l.work(s, s.LocalFiles(), o.workers); err != nil {
		return nil, err
	}
	state, err = l.watch(waiting, request.Id, progress)
	l.stopWorker()
	if err != nil && cmd.Context().Err() != nil {
		state, err = l.client.Cancel(l.alive, request.Id)
	}
	if err != nil {
		return nil, err
	}
	l.stopRemote()
	return saveRun(l.alive, cmd.ErrOrStderr(), l.client, s, state, f)
}

// startHere starts the coordinator, with the port and the page that the flags ask for.
func (o *runFlags) startHere(
	s *study.Study, f *runfolder.Folder, progress *report.Progress,
) (l *localCluster, stopHTTP func(), err error) {
	log, err := o.logs.logger(progress)
	if err != nil {
		return nil, nil, err
	}
	var credentials *transport.Credentials
	if o.listen != "" || o.http != "" && (o.certs != "" || o.insecure) {
		credentials, err = o.credentials(transport.Coordinator)
		if err != nil {
			return nil, nil, err
		}
	}
	var port net.Listener
	if o.listen != "" {
		port, err = transport.Listen(o.listen, credentials, log)
		if err != nil {
			return nil, nil, badInput(err)
		}
		_, _ = fmt.Fprintf(progress,
			"Listening. To lend another machine's cores, run there: simrep worker --cluster %s%s\n",
			reachableAs(port.Addr()), o.lendingFlags(s))
		if !credentials.Secure() {
			_, _ = fmt.Fprintln(progress, "warning: with --insecure, "+
				"whoever can reach this address can read the study and its files, and send results")
		}
	}
	dir := o.stateDir(s, f)
	if warning := netfs.Warning(dir); warning != "" {
		_, _ = fmt.Fprintf(progress, "warning: %s; keep the state on a local disk with --state DIR\n", warning)
	}
	l, err = openLocal(dir, port, log)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot keep the run's state in %s: %w", dir, err)
	}
	l.warn = warnOn(progress)
	if o.http == "" {
		return l, func() {}, nil
	}
	page, err := serveHTTP(o.http, credentials, l.coordinator, l.client, log)
	if err != nil {
		return nil, nil, l.close(err)
	}
	_, _ = fmt.Fprintf(progress, "The live page is at %s\n", page.URL)
	return l, page.Close, nil
}

// lendingFlags are those that another machine's worker needs to join this run.
func (o *runFlags) lendingFlags(s *study.Study) string {
	flags := " --certs " + escape.Shell(o.certs)
	if o.insecure {
		flags = " --insecure"
	}
	if s.Model().Program != nil {
		flags += " --allow-programs"
	}
	return flags
}

func (o *runFlags) runOnCluster(cmd *cobra.Command, s *study.Study) error {
	c, err := o.client(cmd)
	if err != nil {
		return err
	}
	defer func() { _ = c.Close() }()
	o.noteUnused(cmd, "workers", "state")
	var f *runfolder.Folder
	if !o.detach {
		f, err = claimFolder(o.out, s)
		if err != nil {
			return err
		}
		defer f.Release()
	}
	state, err := o.submitToCluster(cmd, c, s, f)
	if err != nil {
		return err
	}
	id := state.Id
	if o.detach {
		// The recorded study has lost the spelling that these are about, so its result will lack them.
		if err := report.PrintWarnings(cmd.ErrOrStderr(), result.SuspectParams(s)); err != nil {
			return err
		}
		_, _ = fmt.Fprintf(cmd.ErrOrStderr(), "Submitted. To follow it: %s\n", o.comeBack(id, o.out))
		if o.asJSON {
			return printJSON(cmd.OutOrStdout(), map[string]string{"id": id, "status": result.StatusName(state.Status)})
		}
		_, err := fmt.Fprintln(cmd.OutOrStdout(), id)
		return err
	}
	return collect(cmd, c, &o.connection, s, id, f, o.asJSON)
}
