package cli

import (
	"context"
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
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/runfolder"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/internal/ui/escape"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Up to maxSamples first replications of up to sampledScenarios scenarios are at hand for a replay.
const maxSamples, sampledScenarios = 12, 3

// storedValues is what is known of the model that computed a run's stored values.
type storedValues struct {
	// study is the one that they were computed for. It may differ from the present one in `stop` and `scenarios`.
	study        *study.Study
	environments []*pb.Environment
	// written are the environments of the folder's results, where these are the coordinator's.
	written []*pb.Environment
	// each is how long a replication takes, or 0 if that is unknown.
	each time.Duration
	// samples are empty for a model that is known to give other values each time.
	samples []sample
}

// A sample is one stored replication.
type sample struct {
	task *pb.Task
	*pb.Batch
}

// storedAnswer returns the folder's result if it is final, and else nil. If the user's
// model has changed since the stored values were computed, it first sets them aside.
func (o *runFlags) storedAnswer(cmd *cobra.Command, s *study.Study, f *runfolder.Folder) (*result.Result, error) {
	r, basis := f.Finished(), ""
	if s.Model().Program != nil {
		stored, err := loadStored(cmd.Context(), s, f, o.stateDir(s, f))
		if err != nil || stored == nil {
			return r, err
		}
		v := verdict{basis: "The model was not checked for changes, since it does not run on this machine."}
		if o.workers > 0 {
			v, err = stored.checkHere(cmd.Context(), cmd.ErrOrStderr(), s.LocalFiles(), r == nil)
		}
		if err != nil {
			return nil, err
		}
		if v.change != "" {
			sayChanged(cmd)
			return nil, f.SetAside(o.stateDir(s, f), v.change)
		}
		basis = v.basis
	}
	if r != nil {
		sayStored(cmd, basis)
	}
	return r, nil
}

func sayChanged(cmd *cobra.Command) {
	_, _ = fmt.Fprintln(cmd.ErrOrStderr(), "The model has changed, so its replications are computed afresh.")
}

// sayStored takes a verdict's basis, which is empty for a built-in model.
func sayStored(cmd *cobra.Command, basis string) {
	_, _ = fmt.Fprintln(cmd.ErrOrStderr(),
		strings.TrimSpace("This is the stored answer of an earlier run. "+escape.Terminal(basis)))
}

func (o *runFlags) stateDir(s *study.Study, f *runfolder.Folder) string {
	if o.state != "" {
		return filepath.Join(o.state, s.ValueHash[:idDigits])
	}
	return f.StateDir()
}

// loadStored asks the folder's own coordinator, or else its manifest. It returns nil if nothing is stored.
func loadStored(ctx context.Context, s *study.Study, f *runfolder.Folder, stateDir string) (*storedValues, error) {
	written := writtenValues(f.Dir)
	if _, err := os.Stat(stateDir); err != nil {
		return written, nil
	}
	l, err := openLocal(stateDir, nil, zap.NewNop())
	if err != nil {
		return written, nil // the run reports it, if it needs the state
	}
	stored, err := storedOn(ctx, l.client, s.ValueHash[:idDigits])
	if stored == nil {
		stored = written
	} else if written != nil { // it may have been written since, from a cluster
		stored.written = written.environments
	}
	return stored, l.close(err)
}

// storedOn returns what a coordinator has stored under an id, or nil.
func storedOn(ctx context.Context, c *client.Client, id string) (*storedValues, error) {
	run, err := c.Get(ctx, id)
	if err != nil || run.State.GetStored() == 0 {
		return nil, ctx.Err() // any other error means that there is no such run, or shows again
	}
	s, err := study.Decode(run.Submission.GetStudy())
	if err != nil {
		return nil, err
	}
	state := run.State
	stored := &storedValues{study: s, environments: state.Environments, each: time.Duration(state.ReplicationNanos)}
	if slices.ContainsFunc(state.Outcome.GetWarnings(), func(w *pb.Warning) bool {
		return w.Code == warning.Nondeterministic
	}) {
		return stored, nil
	}
	for _, i := range spread(len(s.Scenarios)) {
		scenario := s.Scenarios[i]
		task := experiment.NewTask(s, scenario, pb.Phase_PHASE_PRODUCTION, scenario.Warmup, 0, nil)
		if parts := state.Outcome.GetScenarios(); i < len(parts) && parts[i].Quota.GetCount() > 0 {
			task = parts[i].Quota.Task
		}
		// A run that was cut short has only some of them.
		_ = c.Read(ctx, id, task.Key, 0, maxSamples, func(b *pb.Batch) error {
			stored.addSamples(task, b)
			return nil
		})
	}
	return stored, ctx.Err()
}

// errSampled ends a search through replications.csv.
var errSampled = errors.New("sampled")

// writtenValues returns what the files of a run folder hold, or nil.
func writtenValues(dir string) *storedValues {
	m, err := runfolder.ReadManifest(filepath.Join(dir, runfolder.ManifestFile))
	if err != nil || len(m.Blocks) == 0 {
		return nil
	}
	s, err := m.DecodeStudy()
	if err != nil {
		return nil
	}
	stored := &storedValues{study: s, environments: m.Loaded()}
	quotas, err := m.Replay(s)
	if err != nil || slices.ContainsFunc(m.Warnings, func(w result.Warning) bool {
		return w.Code == warning.Nondeterministic
	}) {
		return stored
	}
	// Without the values, the environment alone is compared.
	_ = runfolder.ReadValues(filepath.Join(dir, runfolder.ValuesFile), func(scenario string, b *pb.Batch) error {
		if scenario == quotas[0].Task.Scenario {
			stored.addSamples(quotas[0].Task, b)
		}
		return errSampled
	})
	return stored
}

// spread picks the scenarios to sample: the first, the last and some between.
func spread(scenarios int) (picked []int) {
	for i := range sampledScenarios {
		picked = append(picked, i*(scenarios-1)/(sampledScenarios-1))
	}
	return slices.Compact(picked)
}

// addSamples leaves out the replications without a value, which may have timed out.
func (v *storedValues) addSamples(task *pb.Task, b *pb.Batch) {
	for index := b.First; index < min(batch.End(b), maxSamples); index++ {
		one := batch.Slice(b, index, index+1)
		if slices.ContainsFunc(one.Columns, func(c *pb.Column) bool { return !batch.Missing(c.Values[0]) }) {
			v.samples = append(v.samples, sample{task, one})
		}
	}
	// A replay that is cut short should still reach each scenario.
	slices.SortStableFunc(v.samples, func(a, b sample) int { return int(a.First) - int(b.First) })
}
