package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/environment"
	"github.com/simrep/simrep/internal/report"
	"github.com/simrep/simrep/internal/runfolder"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker"
)

// On a cluster each study is a run of its own, so that two people's runs never
// disturb each other. A new run is given copies of the values that other runs
// of its model have stored, there or in the run folder.

const (
	// maxDonors limits the cluster's runs that are looked at, newest first.
	maxDonors = 16
	// describeTimeout bounds the start of a model that is only asked what it loads.
	describeTimeout = 15 * time.Second
)

// A donor is a run with the same value hash, and the coordinator that holds it.
type donor struct {
	client *client.Client
	*pb.GetRunResponse
	// folder is set if that is a run folder's coordinator.
	folder *runfolder.Folder
}

// submitToCluster submits a study, with the values that there are for it. f may be nil.
func (o *runFlags) submitToCluster(
	cmd *cobra.Command, c *client.Client, s *study.Study, f *runfolder.Folder,
) (*pb.RunState, error) {
	ctx := cmd.Context()
	cluster, err := c.Status(ctx)
	if err != nil {
		return nil, err
	}
	id, stored, err := o.placeOnCluster(cmd, c, s, f, cluster.Runs)
	if err != nil {
		return nil, err
	}
	var donors []donor
	hasOwn := slices.ContainsFunc(cluster.Runs, func(r *pb.RunState) bool { return r.Id == id && r.Stored > 0 })
	if !hasOwn && stored.change == "" {
		inFolder, release := o.folderDonor(ctx, s, f)
		defer release()
		donors = agreeing(ctx, s, append(clusterDonors(ctx, c, s, cluster.Runs), inFolder...))
	}
	state, err := c.Submit(ctx, &pb.SubmitRequest{
		Id: id, Submission: &pb.Submission{Study: s.Proto()}, Reusing: len(donors) > 0,
		Environment: ownEnvironment(ctx, s, s.LocalFiles()),
	}, s.LocalFiles())
	// A coordinator that states no value hash is too old to take values.
	if err != nil || len(donors) == 0 || state.ValueHash == "" {
		return state, err
	}
	return takeOver(ctx, cmd.ErrOrStderr(), c, state, donors)
}

// ownEnvironment returns what a user's model loads on this machine, or nil if that cannot be had at small cost.
func ownEnvironment(ctx context.Context, s *study.Study, files study.Files) *pb.Environment {
	if p := s.Model().Program; p == nil || p.MixedEnvironments || p.Build != nil {
		return nil
	}
	replicator, err := worker.NewReplicator(s.Proto(), files, nil)
	if err != nil {
		return nil
	}
	defer func() { _ = replicator.Close() }() // at worst a scratch folder stays
	ctx, cancel := context.WithTimeout(ctx, describeTimeout)
	defer cancel()
	record, _ := replicator.Environment(ctx) // this machine need not be able to run the model
	return record
}

func clusterDonors(ctx context.Context, c *client.Client, s *study.Study, runs []*pb.RunState) (donors []donor) {
	runs = slices.DeleteFunc(slices.Clone(runs), func(r *pb.RunState) bool {
		return r.ValueHash != s.ValueHash || r.Stored == 0 || r.Damaged
	})
	slices.SortStableFunc(runs, func(a, b *pb.RunState) int {
		return cmp.Compare(b.StartedUnixNanos, a.StartedUnixNanos)
	})
	for _, r := range runs[:min(len(runs), maxDonors)] {
		// It may have been deleted since. A reproduction soon will be.
		if run, err := c.GetWithTasks(ctx, r.Id); err == nil && len(run.Submission.GetReplay()) == 0 {
			donors = append(donors, donor{c, run, nil})
		}
	}
	return donors
}

// folderDonor opens the state that local runs have left in the run folder, if they have. f is nil if it is not claimed.
func (o *runFlags) folderDonor(ctx context.Context, s *study.Study, f *runfolder.Folder) ([]donor, func()) {
	unlock := func() {}
	if f == nil {
		if _, err := os.Stat(cmp.Or(o.out, runfolder.Default(s))); err != nil {
			return nil, unlock
		}
		var err error
		f, err = claimFolder(o.out, s)
		if err != nil {
			return nil, unlock
		}
		unlock = f.Release
	}
	if _, err := os.Stat(f.StateDir()); err != nil {
		return nil, unlock
	}
	l, err := openLocal(f.StateDir(), nil, zap.NewNop())
	if err != nil {
		o.notice(fmt.Sprintf("warning: the values in %s are not reused: %v", f.Dir, err))
		return nil, unlock
	}
	release := func() {
		_ = l.close(nil) // it was only read
		unlock()
	}
	run, err := l.client.GetWithTasks(ctx, s.ValueHash[:idDigits])
	if err != nil || run.State.Stored == 0 {
		return nil, release
	}
	return []donor{{l.client, run, f}}, release
}

// agreeing leaves out the donors whose program was not that of the ones before them.
func agreeing(ctx context.Context, s *study.Study, donors []donor) (kept []donor) {
	if p := s.Model().Program; p == nil || p.MixedEnvironments {
		return donors
	}
	for _, d := range donors {
		if !slices.ContainsFunc(kept, func(earlier donor) bool { return !earlier.agrees(ctx, d) }) {
			kept = append(kept, d)
		}
	}
	return kept
}

// agrees compares two donors' records, and the first replication that both have. Without one, they
// need the same records.
func (d donor) agrees(ctx context.Context, other donor) bool {
	if len(environment.Changes(d.State.Environments, other.State.Environments)) > 0 {
		return false
	}
	for _, key := range d.TaskKeys {
		if _, shared := slices.BinarySearch(other.TaskKeys, key); !shared {
			continue
		}
		if a, b := d.first(ctx, key), other.first(ctx, key); a != nil && b != nil {
			return batch.Compare(a, b) == nil
		}
	}
	return len(d.State.Environments) > 0 && len(other.State.Environments) > 0 &&
		slices.Equal(d.State.Platforms, other.State.Platforms)
}

func (d donor) first(ctx context.Context, key string) (first *pb.Batch) {
	_ = d.client.Read(ctx, d.State.Id, key, 0, 1, func(b *pb.Batch) error { // without it, there is none to compare
		first = b
		return nil
	})
	return first
}

// takeOver copies the donors' values into a run that waits for them. What cannot be copied is computed.
func takeOver(
	ctx context.Context, stderr io.Writer, c *client.Client, state *pb.RunState, donors []donor,
) (*pb.RunState, error) {
	progress := report.NewProgress(stderr)
	defer progress.Close()
	progress.Note("taking over stored values")
	t := &transfer{to: c, state: state, next: map[string]uint64{}, sentFiles: map[string]bool{}}
	var err error
	for _, d := range donors {
		if err == nil {
			err = t.copyFrom(ctx, d)
		}
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if last := t.flush(ctx, true); err == nil {
		err = last
	}
	if err != nil && !errors.Is(err, errTakesNoMore) {
		_, _ = fmt.Fprintf(progress, "warning: not all stored values could be reused: %s\n",
			escape.Terminal(err.Error()))
	}
	if t.state.Stored > 0 {
		_, _ = fmt.Fprintf(progress, "Going on from %d stored replications.\n", t.state.Stored)
	}
	return t.state, nil
}
