package cli

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/experiment"
	"github.com/simrep/simrep/internal/report"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/runfolder"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/internal/ui/escape"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func init() { register(newReproduceCommand) }

// tidyTimeout bounds the removal of a replay from a cluster, after an interrupt too.
const tidyTimeout = 5 * time.Second

type reproduceFlags struct {
	connection
	replicationFlags
	machineFlags
	allowPrograms, asJSON bool
}

func newReproduceCommand() *cobra.Command {
	var o reproduceFlags
	cmd := &cobra.Command{
		Use:   "reproduce MANIFEST",
		Short: "Compute a run again and compare it bit for bit",
		Long: `Compute again the replications that a manifest records, and compare the digest and
every estimate. MANIFEST is a manifest.json, or the run folder that holds it.

Exit codes: 0 reproduced exactly, 4 it differs, 1 failed, 2 bad input.`,
		Example: `  simrep reproduce runs/mm1-1a2b3c4d/manifest.json
  simrep reproduce runs/mm1-1a2b3c4d --replication 17
  simrep reproduce runs/mm1-1a2b3c4d --replication 17 --trace --trace-level state --trace-window :50`,
		Args: oneArgument("a manifest or a run folder"),
		RunE: func(cmd *cobra.Command, args []string) error { return o.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	o.machineFlags.addFlags(cmd)
	flags.BoolVar(&o.allowPrograms, "allow-programs", false, "start the manifest's program without asking")
	flags.BoolVar(&o.asJSON, "json", false, "print JSON")
	o.replicationFlags.addFlags(cmd)
	o.connection.addFlags(cmd)
	markRivals(flags, "cluster", machineFlagNames...)
	return cmd
}

// A record is a manifest with all that lies beside it.
type record struct {
	manifest *result.Manifest
	study    *study.Study
	files    study.Files
	quotas   []*pb.Quota
	// values is the path of replications.csv, or empty if there is none.
	values string
}

func openRecord(path string) (*record, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, runfolder.ManifestFile)
	}
	m, err := runfolder.ReadManifest(path)
	if err != nil {
		return nil, badInput(err)
	}
	r := &record{manifest: m, values: filepath.Join(filepath.Dir(path), runfolder.ValuesFile)}
	if _, err := os.Stat(r.values); err != nil {
		r.values = ""
	}
	r.study, err = m.DecodeStudy()
	if err != nil {
		return nil, badInputf("%s: %w", path, err)
	}
	r.files, err = runfolder.Inputs(filepath.Dir(path), r.study)
	if errors.Is(err, runfolder.ErrInputChanged) {
		return nil, &exitError{exitDiffers, err}
	} else if err != nil {
		return nil, badInput(err)
	}
	r.quotas, err = m.Replay(r.study)
	if err != nil {
		return nil, &exitError{exitDiffers, fmt.Errorf("%s has been edited: %w", path, err)}
	}
	if _, err := experiment.New(r.submission()); err != nil {
		return nil, badInputf("%s: %w", path, err)
	}
	return r, nil
}

func (r *record) submission() *pb.Submission {
	return &pb.Submission{Study: r.study.Proto(), Replay: r.quotas}
}

func (o *reproduceFlags) run(cmd *cobra.Command, path string) error {
	if err := o.check(cmd, o.asJSON); err != nil {
		return err
	}
	if err := o.refuseWith(o.cluster); err != nil {
		return err
	}
	r, err := openRecord(path)
	if err != nil {
		return err
	}
	if !o.allowPrograms {
		if err := askToStart(cmd, r.study); err != nil {
			return err
		}
	}
	if cmd.Flags().Changed("replication") {
		if o.remote() {
			_, _ = fmt.Fprintln(cmd.ErrOrStderr(), "warning: one replication runs here, whatever --ssh or --slurm say")
		}
		return o.replicationFlags.run(cmd, r, o.asJSON)
	}
	if o.cluster == "" {
		return o.replayHere(cmd, r)
	}
	c, err := o.client(cmd)
	if err != nil {
		return err
	}
	defer func() { _ = c.Close() }()
	o.noteUnused(cmd, "workers")
	// A new id, since stored values would prove nothing.
	id := "reproduce-" + rand.Text()[:12]
	defer func() {
		ctx, cancel := context.WithTimeout(context.Background(), tidyTimeout)
		defer cancel()
		_ = c.Delete(ctx, id) // at worst it stays in the cluster's list
	}()
	return o.replay(cmd.Context(), cmd, c, id, r, func() (*pb.RunState, error) {
		return watchRun(cmd.Context(), c, id, report.NewProgress(cmd.ErrOrStderr()))
	})
}

func (o *reproduceFlags) replayHere(cmd *cobra.Command, r *record) (err error) {
	if err := o.checkFor(r.study); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "simrep-reproduce-")
	if err != nil {
		return fmt.Errorf("cannot make a scratch folder: %w. Set TMPDIR to a folder with room", err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	l, err := openLocal(dir, nil, zap.NewNop())
	if err != nil {
		return err
	}
	defer func() { err = l.close(err) }()
	ctx, stop := l.within(cmd.Context())
	defer stop()
	const id = "reproduce"
	return o.replay(ctx, cmd, l.client, id, r, func() (*pb.RunState, error) {
		progress := report.NewProgress(cmd.ErrOrStderr())
		defer progress.Close()
		defer l.stopRemote()
		if err := l.startRemote(&o.machineFlags, progress); err != nil {
			return nil, err
		}
		if err := l.work(r.study, r.files, o.workers); err != nil {
			return nil, err
		}
		return l.watch(ctx, id, progress)
	})
}

// replay submits the record's replications, and compares them once await has returned their outcome.
func (o *reproduceFlags) replay(
	ctx context.Context, cmd *cobra.Command, c *client.Client, id string, r *record, await func() (*pb.RunState, error),
) error {
	if _, err := c.Submit(ctx, &pb.SubmitRequest{Id: id, Submission: r.submission()}, r.files); err != nil {
		return err
	}
	state, err := await()
	if err != nil {
		return err
	}
	if outcome := state.Outcome; outcome.Status != pb.Status_STATUS_COMPLETED {
		reason := strings.TrimSpace(outcome.Reason + " " + r.manifest.CompareEnvironment(state.Environments))
		return fmt.Errorf("the reproduction did not finish. %s\n%s", escape.Terminal(reason),
			escape.Lines(outcome.Failure.GetMessage()))
	}
	run := storedRun(ctx, c, r.study, state)
	run.Metrics = r.manifest.Metrics
	again, err := result.Summarize(run, nil)
	if err != nil {
		return err
	}
	verdict := result.Verify(r.manifest, again.Manifest)
	if verdict.ValuesDiffer {
		verdict.Differences = slices.Insert(verdict.Differences, 1, r.locate(run.Read))
	}
	if len(verdict.Differences) > 0 && verdict.Environment != "" {
		verdict.Differences = slices.Insert(verdict.Differences, 0, verdict.Environment)
	} else if verdict.Environment != "" {
		_, _ = fmt.Fprintln(cmd.ErrOrStderr(), escape.Terminal(verdict.Environment))
	}
	// Which scenario was chosen is no part of a replay.
	again.Result.Selection = nil
	return o.printVerdict(cmd, again.Result, verdict.Differences)
}

// errLocated ends a search through replications.csv.
var errLocated = errors.New("located")

// locate names the first value that differs from replications.csv, in a sentence.
func (r *record) locate(read result.Reader) string {
	if r.values == "" {
		return "With " + runfolder.ValuesFile + " beside the manifest, the replication and the metric would be named."
	}
	quotas := map[string]*pb.Quota{}
	for _, q := range r.quotas {
		if q.Task.Resample == nil {
			quotas[q.Task.Scenario] = q
		}
	}
	sentence := "The values equal those in " + runfolder.ValuesFile +
		", so the manifest was changed, or a series differs."
	err := runfolder.ReadValues(r.values, func(scenario string, recorded *pb.Batch) error {
		q := quotas[scenario]
		recorded = batch.Slice(recorded, 0, q.GetCount())
		if recorded.Count == 0 {
			return nil
		}
		return read(q.Task, recorded.First, uint64(recorded.Count), func(b *pb.Batch) error {
			d := batch.Compare(recorded, onlyColumnsOf(recorded, b))
			if d == nil {
				return nil
			}
			sentence = r.describe(scenario, d)
			return errLocated
		})
	})
	if err != nil && !errors.Is(err, errLocated) {
		return fmt.Sprintf("The replication cannot be named: %v.", err)
	}
	return sentence
}

// onlyColumnsOf drops the metrics that a later version has added to a model.
func onlyColumnsOf(recorded, b *pb.Batch) *pb.Batch {
	return &pb.Batch{First: b.First, Count: b.Count,
		Columns: slices.DeleteFunc(slices.Clone(b.Columns), func(c *pb.Column) bool {
			return batch.Values(recorded, c.Name) == nil
		})}
}

func (r *record) describe(scenario string, d *batch.Difference) string {
	where := fmt.Sprintf("replication %d", d.Replication)
	if len(r.study.Scenarios) > 1 {
		where += fmt.Sprintf(" of scenario %q", scenario)
	}
	return fmt.Sprintf("In %s, %s is %v; %s says %v (a difference of %.3g).", where, d.Metric, d.B,
		runfolder.ValuesFile, d.A, d.B-d.A)
}

func (o *reproduceFlags) printVerdict(cmd *cobra.Command, again *result.Result, differences []string) error {
	var total uint64
	for _, c := range again.Scenarios {
		total += c.Replications
	}
	outdated := slices.DeleteFunc(slices.Clone(again.Warnings), func(w result.Warning) bool {
		return w.Code != warning.OldMethod
	})
	err := report.PrintWarnings(cmd.ErrOrStderr(), outdated)
	switch {
	case err != nil:
	case o.asJSON:
		if len(differences) > 0 {
			again.Status, again.Reason = "differs", "The reproduction differs from the manifest."
		}
		err = printJSON(cmd.OutOrStdout(), struct {
			Reproduced  bool     `json:"reproduced"`
			Differences []string `json:"differences"`
			*result.Result
		}{len(differences) == 0, append([]string{}, differences...), again})
	case len(differences) == 0:
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Reproduced exactly: the values of all %d replications, "+
			"and every estimate.\nDigest %s\n", total, again.Digest)
	default:
		text := "The reproduction differs from the manifest.\n"
		for _, d := range differences {
			text += "  " + escape.Terminal(d) + "\n"
		}
		_, err = fmt.Fprint(cmd.OutOrStdout(), text)
	}
	if err == nil && len(differences) > 0 {
		return &exitError{code: exitDiffers}
	}
	return err
}
