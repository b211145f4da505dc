// Package program runs users' own models: a `program`, which stays up and
// answers requests, and a `command`, which is started for each replication.
package program

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/simrep/simrep/internal/seeds"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/guard"
	"github.com/simrep/simrep/worker/internal/program/output"
)

// Options are the worker's part in running a program.
type Options struct {
	// Dir is the parent of scratch folders; "" is the system's temporary folder.
	Dir string
	// Keep stores a file that the study asks to bring back, and describes it. If
	// it is nil, such files are dropped.
	Keep func(path string) (*pb.File, error)
	// SkipLogs spares a program the waits between its first replications, and keeps only a failure's log.
	SkipLogs bool
	// Warn, if not nil, is told of a program that seems to be stuck.
	Warn func(message string)
}

// Runner runs one study's replications in one slot. It is not safe for concurrent use.
type Runner struct {
	study   *study.Study
	program *study.Program
	files   study.Files
	opts    Options
	wanted  output.Wanted

	install *install // these two are nil until the first replication
	folder  *folder
	session *session // the running process of a `program`, or nil
	// opener is the latest replication that was the first of its process, if opened is set.
	opener uint64
	opened bool
}

// New returns a runner for a study whose model is a program or a command. It starts nothing.
func New(s *study.Study, files study.Files, opts Options) *Runner {
	p := s.Model().Program
	return &Runner{study: s, program: p, files: files, opts: opts, wanted: output.NewWanted(p.Reported)}
}

// A job is one call of Run.
type job struct {
	task     *pb.Task
	scenario *study.Scenario
	seeds    *seeds.Sequence
	// next is the first replication without a result.
	next    uint64
	batches *batcher
	// setback is the last failure of replication next, which is then being retried.
	setback *failure
}

func (r *Runner) newJob(task *pb.Task, first uint64, emit func(*pb.Batch) error) *job {
	return &job{
		task: task, scenario: r.study.Scenario(task.GetScenario()), next: first, batches: &batcher{emit: emit},
		seeds: seeds.New(r.study.Seed, task.GetLane(), r.program.SeedMax),
	}
}

// Run emits consecutive batches that cover replications first to first+count-1.
// A failure of the model is emitted as a batch and ends the call with nil. An
// error means that ctx ended, that emit failed or that this machine is at fault.
func (r *Runner) Run(ctx context.Context, task *pb.Task, first, count uint64, emit func(*pb.Batch) error) error {
	j := r.newJob(task, first, emit)
	if j.scenario == nil {
		return fmt.Errorf("the study has no scenario %q", task.GetScenario())
	}
	r.opened = false
	err := r.runWithRetries(ctx, j, first+count)
	if ctx.Err() != nil && err != nil {
		return ctx.Err()
	}
	if err := j.batches.flush(); err != nil {
		return err
	}
	if f, ok := errors.AsType[*failure](err); ok {
		dir := ""
		if r.folder != nil {
			dir = r.folder.dir
		}
		b := f.batch(j.next, dir)
		b.Skippable, b.TimedOut = r.program.Skips() && !f.fatal, f.timedOut
		b.Environment = j.batches.environment
		return emit(b)
	}
	return err
}

// RunFresh is Run for one replication, alone in a new process.
func (r *Runner) RunFresh(ctx context.Context, task *pb.Task, index uint64, emit func(*pb.Batch) error) error {
	r.endSession(true)
	return r.Run(ctx, task, index, 1, emit)
}

// Fresh reports, while a batch is being emitted, whether its first replication
// was the first that a program's process ran. No later one in a batch ever is.
func (r *Runner) Fresh(index uint64) bool { return r.opened && r.opener == index }

// runWithRetries runs a replication that fails again, alone in a new process and on the same substream.
func (r *Runner) runWithRetries(ctx context.Context, j *job, end uint64) error {
	attempts := 0
	for j.next < end {
		stop := end
		if j.setback != nil {
			stop = j.next + 1
		}
		err := r.runOnce(ctx, j, stop)
		if err == nil {
			continue
		}
		f, ok := errors.AsType[*failure](err)
		if !ok || !f.survived {
			r.endSession(false)
		}
		r.recoverFrom(err)
		if !ok || ctx.Err() != nil {
			return err
		}
		if j.setback == nil {
			attempts = 0
		}
		attempts++
		f.attempts, j.setback = attempts, f
		if attempts >= f.allowed || r.program.Skips() && (f.timedOut || attempts >= attemptsBeforeSkip) {
			return f
		}
		if err := j.batches.flush(); err != nil {
			return err
		}
	}
	return nil
}

// runOnce runs at least replication j.next, and none from end on.
func (r *Runner) runOnce(ctx context.Context, j *job, end uint64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if _, listed := slices.BinarySearch(j.task.TimedOut, j.next); listed && r.program.Skips() {
		return &failure{cause: "timeout: it ran out of time in the recorded run", timedOut: true, survived: true}
	}
	if (r.program.OneShot || r.program.SeedMax > 0) && j.next >= j.seeds.Len() {
		return refused("the model has at most %d replications, one for each seed", j.seeds.Len())
	}
	if err := r.prepare(ctx); err != nil {
		return err
	}
	if r.program.OneShot {
		return r.runCommand(ctx, j)
	}
	return r.runProgram(ctx, j, end)
}

func (r *Runner) prepare(ctx context.Context) (err error) {
	if r.folder != nil {
		return nil
	}
	if r.install == nil {
		r.install = acquireInstall(r)
	}
	contents, err := r.install.ready(ctx, r)
	if err != nil {
		return err
	}
	r.folder, err = newFolder(r.opts.Dir, r.program, contents)
	return err
}

// Close ends the runner's process and removes its folder.
func (r *Runner) Close() (err error) {
	r.endSession(true)
	if r.folder != nil {
		err = r.folder.close()
	}
	if r.install != nil {
		err = errors.Join(err, r.install.release())
	}
	r.folder, r.install = nil, nil
	return err
}

// recoverFrom drops a folder whose supervisor is gone, so that the next call starts anew.
func (r *Runner) recoverFrom(err error) {
	if errors.Is(err, guard.ErrLost) && r.folder != nil {
		_ = r.folder.close() // err is the one to report
		r.folder = nil
	}
}
