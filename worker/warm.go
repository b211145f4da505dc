package worker

import (
	"context"
	"slices"
	"time"

	"go.uber.org/zap"

	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/program"
)

// warmGrace is how long a program may go on with a lease that is no longer
// wanted. The only other way to stop it is to end its process.
const warmGrace = 500 * time.Millisecond

// A warmRunner runs a program under [Config.KeepWarm], so that its process outlives the run.
type warmRunner struct{ *program.Runner }

// Run lets the process answer what it has been asked, even if ctx ends first.
func (r *warmRunner) Run(ctx context.Context, task *pb.Task, first, count uint64, emit func(*pb.Batch) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	lenient, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(warmGrace, cancel) })
	defer stop()
	err := r.Runner.Run(lenient, task, first, count, func(b *pb.Batch) error {
		if err := emit(b); ctx.Err() == nil {
			return err
		}
		return nil
	})
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

// warmed gives a new runner the process that an earlier run has left, if there is one.
func (w *worker) warmed(fresh runner) runner {
	p, isProgram := fresh.(*program.Runner)
	if !w.cfg.KeepWarm || !isProgram {
		return fresh
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if i := slices.IndexFunc(w.warm, func(idle *warmRunner) bool { return p.TakeOver(idle.Runner) }); i >= 0 {
		w.warm = slices.Delete(w.warm, i, i+1)
	}
	return &warmRunner{p}
}

// keepWarm is called with w.mu held, and reports whether it has taken a runner
// whose run has ended. The bound lets two programs take turns without restarts.
func (w *worker) keepWarm(s spareRunner) bool {
	r, ok := s.runner.(*warmRunner)
	if !ok || s.run.ctx.Err() == nil || !r.Warm() && !r.Built() {
		return false
	}
	w.warm = append(w.warm, r)
	if len(w.warm) > 2*w.cfg.Slots {
		w.retire(w.warm[0])
		w.warm = slices.Delete(w.warm, 0, 1)
	}
	return true
}

func (w *worker) retire(r *warmRunner) {
	w.background.Go(func() {
		if err := r.Close(); err != nil {
			w.log.Warn("cannot clean up after a model", zap.Error(err))
		}
	})
}

// closeWarm ends the processes that were kept. No lease may be running.
func (w *worker) closeWarm() {
	for _, r := range w.warm {
		w.retire(r)
	}
	w.background.Wait()
}
