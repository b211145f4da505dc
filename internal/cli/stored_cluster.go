package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/report"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/runfolder"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/internal/ui/escape"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// placeOnCluster returns the id for a study's run on a cluster that has the given runs, and a verdict
// on the values that are stored for it. A model that has changed gets a new id, so that its earlier
// run stays as it was. f may be nil.
func (o *runFlags) placeOnCluster(
	cmd *cobra.Command, c *client.Client, s *study.Study, f *runfolder.Folder, runs []*pb.RunState,
) (id string, v verdict, err error) {
	ctx, id := cmd.Context(), s.Hash()[:idDigits]
	own := slices.DeleteFunc(slices.Clone(runs), func(r *pb.RunState) bool { return !strings.HasPrefix(r.Id, id) })
	unused := id
	for n := 2; slices.ContainsFunc(own, func(r *pb.RunState) bool { return r.Id == unused }); n++ {
		unused = fmt.Sprintf("%s-%d", id, n)
	}
	var latest *pb.RunState
	if len(own) > 0 {
		latest = slices.MaxFunc(own, func(a, b *pb.RunState) int {
			return cmp.Compare(a.StartedUnixNanos, b.StartedUnixNanos)
		})
		id = latest.Id
	}
	var stored *storedValues
	switch {
	case s.Model().Program == nil || s.Model().Program.MixedEnvironments:
	case latest.GetStatus() == pb.Status_STATUS_RUNNING: // it is only joined
	case latest.GetStored() > 0:
		stored, err = storedOn(ctx, c, id)
	default:
		stored, err = o.valuesToReuse(ctx, c, s, f, runs)
	}
	if stored != nil && err == nil {
		v, err = stored.checkOn(ctx, cmd.ErrOrStderr(), c, s.LocalFiles(), !isFinal(latest))
	}
	switch {
	case err != nil || v.change == "":
		if isFinal(latest) && err == nil {
			sayStored(cmd, v.basis)
		}
		return id, v, err
	case f == nil:
		return unused, v, report.PrintWarnings(cmd.ErrOrStderr(), []result.Warning{
			{Code: warning.ModelChanged, Message: runfolder.NotReused(v.change)},
		})
	}
	sayChanged(cmd)
	return unused, v, f.SetAside(f.StateDir(), v.change)
}

func isFinal(run *pb.RunState) bool {
	return run.GetStatus() == pb.Status_STATUS_CONVERGED || run.GetStatus() == pb.Status_STATUS_COMPLETED
}

// valuesToReuse returns those of the first run that would give its values to a new one.
func (o *runFlags) valuesToReuse(
	ctx context.Context, c *client.Client, s *study.Study, f *runfolder.Folder, runs []*pb.RunState,
) (*storedValues, error) {
	if donors := clusterDonors(ctx, c, s, runs); len(donors) > 0 {
		return storedOn(ctx, c, donors[0].State.Id)
	}
	if f == nil {
		return nil, nil
	}
	return loadStored(ctx, s, f, f.StateDir())
}

// checkOn is checkHere with a cluster's workers.
func (v *storedValues) checkOn(
	ctx context.Context, stderr io.Writer, c *client.Client, files study.Files, goesOn bool,
) (verdict, error) {
	limit := replayLimit(goesOn)
	if v.each > limit || len(v.samples) == 0 {
		return verdict{basis: "The model was not checked for changes, since none of its replications was run again."},
			nil
	}
	progress := report.NewProgress(stderr)
	defer progress.Close()
	progress.Note(checking)
	bounded, cancel := context.WithTimeout(ctx, replayPatience+2*limit)
	defer cancel()

	// One small run replays the first replications of one scenario.
	first, few := v.samples[0], *v
	count := first.First + uint64(min(max(replayFor/max(v.each, 1), 1), maxSamples))
	few.samples = slices.DeleteFunc(slices.Clone(v.samples), func(s sample) bool {
		return s.task != first.task || s.First >= count
	})
	workers := &clusterReplicator{client: c, files: files, request: &pb.SubmitRequest{
		Submission: &pb.Submission{
			Study: v.study.Proto(), Audited: true,
			Replay: []*pb.Quota{{Task: first.task, Count: batch.End(few.samples[len(few.samples)-1].Batch)}},
		},
		// Where the workers differ, one that is like this machine, or else like the stored values, decides.
		Environment: ownEnvironment(ctx, v.study, files),
	}}
	if workers.request.Environment == nil && len(v.environments) > 0 {
		workers.request.Environment = v.environments[0]
	}
	p := &replay{storedValues: &few, replicator: workers}
	err := p.run(bounded)
	if ctx.Err() != nil {
		return verdict{}, ctx.Err()
	}
	return p.verdict(err)
}

// A clusterReplicator gets replications from replays on a cluster, which it removes again.
type clusterReplicator struct {
	client  *client.Client
	files   study.Files
	request *pb.SubmitRequest
	// computed holds the latest replay's replications by index.
	computed map[uint64]*pb.Batch
}

func (r *clusterReplicator) Run(ctx context.Context, task *pb.Task, index, _ uint64, emit func(*pb.Batch) error) error {
	if r.computed[index] == nil {
		return r.RunFresh(ctx, task, index, emit)
	}
	return emit(r.computed[index])
}

func (r *clusterReplicator) RunFresh(
	ctx context.Context, task *pb.Task, index uint64, emit func(*pb.Batch) error,
) error {
	id := "check-" + rand.Text()[:12]
	defer func() {
		tidy, cancel := context.WithTimeout(context.Background(), tidyTimeout)
		defer cancel()
		_ = r.client.Delete(tidy, id) // at worst it stays in the cluster's list
	}()
	r.request.Id = id
	state, err := r.client.Submit(ctx, r.request, r.files)
	if err == nil && state.Outcome == nil && state.Workers == 0 {
		return errors.New("the cluster has no worker for it")
	}
	if err == nil {
		state, err = r.client.Watch(ctx, id, func(*pb.RunState) {})
	}
	if err != nil {
		return err
	}
	if failure := state.Outcome.GetFailure(); failure != nil && failure.Replication <= index {
		return emit(&pb.Batch{First: index, Count: 1, Failure: failure.Message})
	}
	r.computed = map[uint64]*pb.Batch{}
	err = r.client.Read(ctx, id, task.Key, 0, r.request.Submission.Replay[0].Count, func(b *pb.Batch) error {
		for i := b.First; i < batch.End(b); i++ {
			r.computed[i] = asDelivered(batch.Slice(b, i, i+1), state.Environments)
		}
		return nil
	})
	if err != nil || r.computed[index] == nil {
		return cmp.Or(err, errors.New(escape.Terminal(strings.TrimSuffix(state.Outcome.GetReason(), "."))))
	}
	return emit(r.computed[index])
}

// asDelivered gives a stored replication back what the coordinator took from it.
func asDelivered(one *pb.Batch, environments []*pb.Environment) *pb.Batch {
	if len(environments) > 0 {
		one.Environment = environments[0]
	}
	if i := slices.IndexFunc(one.Facts, batch.IsSkip); i >= 0 {
		one.Failure, one.Skippable, one.TimedOut = one.Facts[i].Value, true, one.Facts[i].Kind == pb.Fact_KIND_TIMED_OUT
	}
	return one
}
