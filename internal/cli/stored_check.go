package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/environment"
	"github.com/simrep/simrep/internal/report"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker"
)

const (
	// A stored answer is checked by a replay if a replication takes at most cheapReplay, and stored
	// values that a run goes on from if it takes at most worthReplay.
	cheapReplay = 5 * time.Second
	worthReplay = 2 * time.Minute
	// replayFor is how long the replay goes on after its first replication.
	replayFor = 300 * time.Millisecond
	// replayPatience is what a replay may take beyond those limits, to build and start the model.
	replayPatience = time.Minute

	checking = "checking that the model has not changed"
)

func replayLimit(goesOn bool) time.Duration {
	if goesOn {
		return worthReplay
	}
	return cheapReplay
}

// A verdict says whether a model is the one that computed some stored values.
type verdict struct {
	// change is a clause, and empty if none was found.
	change string
	// basis is a sentence on how far it was checked.
	basis string
}

// checkHere starts the model on this machine, and compares what it loads and what it gives.
// goesOn says that more replications are to be computed.
func (v *storedValues) checkHere(
	ctx context.Context, stderr io.Writer, files study.Files, goesOn bool,
) (verdict, error) {
	progress := report.NewProgress(stderr)
	defer progress.Close()
	progress.Note(checking)
	replicator, err := worker.NewReplicator(v.study.Proto(), files, nil)
	if err != nil {
		return verdict{}, err
	}
	defer func() { _ = replicator.Close() }() // at worst a scratch folder stays

	limit := replayLimit(goesOn)
	bounded, cancel := context.WithTimeout(ctx, replayPatience+2*limit)
	defer cancel()
	p := &replay{storedValues: v, replicator: replicator, hasher: new(environment.Hasher)}
	// What a start shows may be enough, and costs less than a slow replication.
	if v.each > replayFor || len(v.samples) == 0 {
		p.loaded, err = replicator.Environment(bounded)
	}
	if err == nil && v.each <= limit && p.changedComponents() == "" {
		err = p.run(bounded)
	}
	if ctx.Err() != nil {
		return verdict{}, ctx.Err()
	}
	return p.verdict(err)
}

// A replay computes some stored replications again.
type replay struct {
	*storedValues
	replicator interface {
		Run(ctx context.Context, task *pb.Task, first, count uint64, emit func(*pb.Batch) error) error
		RunFresh(ctx context.Context, task *pb.Task, index uint64, emit func(*pb.Batch) error) error
	}
	// hasher is nil unless the model runs on this machine.
	hasher *environment.Hasher

	loaded *pb.Environment
	// agreed counts the replications that came out as stored. differs or failure says why one did not.
	agreed           int
	differs, failure string
}

func (p *replay) run(ctx context.Context) error {
	var deadline time.Time
	for i, stored := range p.samples {
		if i == 1 {
			deadline = time.Now().Add(replayFor)
		}
		if i > 0 && (p.each > cheapReplay || time.Now().After(deadline)) {
			break
		}
		if err := p.compare(ctx, stored); err != nil || p.differs+p.failure != "" {
			return err
		}
	}
	return nil
}

func (p *replay) compare(ctx context.Context, stored sample) error {
	var now *pb.Batch
	take := func(b *pb.Batch) error {
		now = b
		if p.loaded == nil {
			p.loaded = b.Environment
		} else {
			p.loaded = environment.With(p.loaded, b.Environment.GetComponents()...)
		}
		return nil
	}
	if err := p.replicator.Run(ctx, stored.task, stored.First, 1, take); err != nil {
		return err
	}
	which := fmt.Sprintf("replication %d", stored.First)
	if len(p.study.Scenarios) > 1 {
		which += fmt.Sprintf(" of scenario %q", stored.task.Scenario)
	}
	switch {
	case now.TimedOut: // the machine may only be busy
	case now.Skippable:
		p.differs = which + " now fails"
	case now.Failure != "":
		p.failure = fmt.Sprintf("%s, which is stored, now fails: %s", which, now.Failure)
	case batch.Compare(stored.Batch, now) == nil:
		p.agreed++
	default:
		// Only a value that comes twice shows a change. Any other depends on the clock, or on state.
		first := now
		if err := p.replicator.RunFresh(ctx, stored.task, stored.First, take); err != nil {
			return err
		}
		if d := steadyDifference(stored.Batch, first, now); d != nil {
			p.differs = fmt.Sprintf("in %s, %s is now %v, and was %v", which, d.Metric, d.B, d.A)
		}
	}
	return nil
}

// steadyDifference returns a metric on which two replays agree with each other, and not with the stored value.
func steadyDifference(stored, first, second *pb.Batch) *batch.Difference {
	value := func(b *pb.Batch, metric string) float64 { return batch.At(batch.Values(b, metric), 0) }
	for _, c := range slices.Concat(stored.Columns, first.Columns) {
		was, is := value(stored, c.Name), value(first, c.Name)
		if second.Failure == "" && batch.Bits(was) != batch.Bits(is) &&
			batch.Bits(is) == batch.Bits(value(second, c.Name)) {
			return &batch.Difference{Metric: c.Name, A: was, B: is}
		}
	}
	return nil
}

// changedComponents compares what was loaded. What the model did not get as far as loading is looked up where it was.
func (p *replay) changedComponents() string {
	if p.loaded == nil {
		return ""
	}
	now := p.loaded
	for _, record := range p.environments {
		for _, c := range record.Components {
			if _, err := os.Stat(c.Path); err == nil && p.hasher != nil && record.Platform == now.Platform {
				now = environment.With(now, &pb.Component{
					Name: c.Name, Version: c.Version, Path: c.Path, Digest: p.hasher.Digest(c.Path, time.Now()),
				})
			}
		}
	}
	changes := environment.Changes(p.environments, []*pb.Environment{now})
	if len(changes) == 0 {
		changes = environment.Changes(p.written, []*pb.Environment{now})
	}
	return environment.Describe(changes)
}

// verdict sums the replay up. err is what ended it, if this machine could not run the model.
func (p *replay) verdict(err error) (verdict, error) {
	changed := p.changedComponents()
	switch {
	case changed != "":
		return verdict{change: changed}, nil
	case p.differs != "":
		return verdict{change: p.differs}, nil
	case p.failure != "":
		return verdict{}, fmt.Errorf("the model is no longer the one that computed the stored values, since %s\n"+
			"The stored results are untouched. Mend the model, or choose another folder with --out",
			escape.Lines(p.failure))
	case p.agreed > 0:
		return verdict{basis: fmt.Sprintf("The model was run again for %d of its replications, with the same values.",
			p.agreed)}, nil
	case errors.Is(err, context.DeadlineExceeded):
		return verdict{basis: "The model took too long to be checked for changes."}, nil
	case err != nil:
		return verdict{basis: fmt.Sprintf("The model could not be checked for changes: %v.", err)}, nil
	}
	return verdict{basis: "What the model is known to load has not changed, but no replication was run again."}, nil
}
