package worker

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"go.uber.org/zap"

	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/transport"
	"github.com/simrep/simrep/internal/version"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/program"
)

// run is what a worker holds for one run, from OpenRun to CloseRun.
type run struct {
	*pb.OpenRun
	ctx    context.Context
	cancel context.CancelFunc
	// active counts the run's started leases and closing runners, which may be reading its files.
	active sync.WaitGroup
	// stale is set while the present leader has not mentioned the run. The worker's mutex guards it.
	stale bool

	preparing sync.Mutex
	study     *study.Study
	paths     map[string]string
	cached    []string
}

// spareRunner is kept between leases, since a user's program may be slow to start.
type spareRunner struct {
	run    *run
	runner runner
	// scenario is the one that it ran last, whose model it has built.
	scenario string
}

// openRun, closeRun, closeStaleRuns and closeRunner are called with w.mu held.

func (w *worker) openRun(open *pb.OpenRun) {
	if r := w.runs[open.Run]; r != nil {
		r.stale = false
		return
	}
	r := &run{OpenRun: open, paths: map[string]string{}}
	r.ctx, r.cancel = context.WithCancel(context.Background())
	w.runs[open.Run] = r
	w.log.Info("joined a run", zap.String("run", open.Id))
}

func (w *worker) closeRun(r *run) {
	delete(w.runs, r.Run)
	r.cancel()
	for _, l := range w.leases {
		if l.run == r {
			w.revoke(l)
		}
	}
	w.spare = slices.DeleteFunc(w.spare, func(s spareRunner) bool {
		if s.run == r {
			w.closeRunner(s)
		}
		return s.run == r
	})
	w.background.Go(func() {
		r.active.Wait()
		w.cache.Release(r.cached...)
	})
	w.log.Info("left a run", zap.String("run", r.Id))
}

// closeStaleRuns lets go of runs that may have ended between two sessions,
// when there was nobody to say so.
func (w *worker) closeStaleRuns() {
	for _, r := range w.runs {
		if r.stale && !w.holdsLeaseOf(r) {
			w.closeRun(r)
		}
	}
}

func (w *worker) holdsLeaseOf(r *run) bool {
	for _, l := range w.leases {
		if l.run == r {
			return true
		}
	}
	return false
}

func (w *worker) closeRunner(s spareRunner) {
	if w.keepWarm(s) {
		return
	}
	s.run.active.Add(1)
	w.background.Go(func() {
		defer s.run.active.Done()
		if err := s.runner.Close(); err != nil {
			w.log.Warn("cannot clean up after a model", zap.String("run", s.run.Id), zap.Error(err))
		}
	})
}

// takeSpare returns a runner that the run has used, of the same scenario if there is one, or nil.
func (w *worker) takeSpare(r *run, scenario string) runner {
	w.mu.Lock()
	defer w.mu.Unlock()
	i := slices.IndexFunc(w.spare, func(s spareRunner) bool { return s.run == r && s.scenario == scenario })
	if i < 0 {
		i = slices.IndexFunc(w.spare, func(s spareRunner) bool { return s.run == r })
	}
	if i < 0 {
		return nil
	}
	spare := w.spare[i].runner
	w.spare = slices.Delete(w.spare, i, i+1)
	return spare
}

func (w *worker) borrowRunner(r *run, scenario string) (runner, error) {
	if spare := w.takeSpare(r, scenario); spare != nil {
		return spare, nil
	}
	if err := w.prepare(r); err != nil {
		return nil, err
	}
	files := func(name string) (string, error) {
		if path, ok := r.paths[name]; ok {
			return path, nil
		}
		return "", fmt.Errorf("%q is not among the study's input files", name)
	}
	keep := func(path string) (*pb.File, error) { return w.keep(r, path) }
	warn := func(message string) { w.warn(r, message) }
	options := program.Options{Dir: w.cfg.Scratch, Keep: keep, Warn: warn, SkipLogs: w.cfg.SkipLogs}
	return w.warmed(w.newRunner(r.study, files, options)), nil
}

// warn passes on a word about a run's program.
func (w *worker) warn(r *run, message string) {
	if w.cfg.Warn != nil {
		w.cfg.Warn(message)
		return
	}
	w.log.Warn(message)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.outbox.post(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Notice{Notice: &pb.Notice{
		Run: r.Run, Message: printable(message),
	}}})
}

// returnRunner keeps a runner for the next lease. The bound lets two runs share
// every slot without restarts, and keeps many runs from filling memory with idle programs.
func (w *worker) returnRunner(used spareRunner) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if used.run.ctx.Err() != nil {
		w.closeRunner(used)
		return
	}
	w.spare = append(w.spare, used)
	if len(w.spare) > 2*w.cfg.Slots {
		w.closeRunner(w.spare[0])
		w.spare = slices.Delete(w.spare, 0, 1)
	}
}

// prepare decodes the study and fetches all its files before any model starts,
// so that a failed transfer is never taken for a failure of the model.
func (w *worker) prepare(r *run) error {
	r.preparing.Lock()
	defer r.preparing.Unlock()
	if r.study != nil {
		return nil
	}
	if n := r.Study.GetNumerics(); n < version.Numerics || n > version.LatestNumerics {
		return fmt.Errorf("the run follows numerics %d, and this worker has numerics %d; "+
			"use the same version of simrep on all machines", n, version.LatestNumerics)
	}
	s, err := study.Decode(r.Study)
	if err != nil {
		return err
	}
	if s.Model().Program != nil && !w.cfg.AllowPrograms {
		return errors.New("the study runs a program, and this worker was started without --allow-programs")
	}
	for _, file := range s.Inputs {
		if r.paths[file.Name] != "" {
			continue
		}
		path := w.cfg.Local[file.Sha256]
		if path == "" {
			path, err = w.cache.Acquire(file.Sha256, file.Size, func(to string) error { return w.fetch(r, file, to) })
			if err != nil {
				return fmt.Errorf("cannot fetch %s: %w", file.Name, err)
			}
			r.cached = append(r.cached, file.Sha256)
		}
		r.paths[file.Name] = path
	}
	r.study = s
	return nil
}

// fetch and keep wait for a leader no longer than an idle worker would.
func (w *worker) fetch(r *run, file *pb.File, to string) error {
	return w.cluster.Do(r.ctx, w.cfg.IdleExit, func(ctx context.Context, at *transport.Attempt) error {
		stream, err := pb.NewWorkServiceClient(at.Conn).FetchFile(ctx,
			&pb.GetFileRequest{Run: r.Run, Sha256: file.Sha256})
		if err != nil {
			return err
		}
		return transport.ReceiveFile(at, stream, file, to)
	})
}

// keep uploads an output file of a user's program.
func (w *worker) keep(r *run, path string) (*pb.File, error) {
	if w.cfg.Keep != nil {
		return w.cfg.Keep(path)
	}
	file, err := study.HashFile(path)
	if err != nil {
		return nil, err
	}
	return file, w.cluster.Do(r.ctx, w.cfg.IdleExit, func(ctx context.Context, at *transport.Attempt) error {
		stream, err := pb.NewWorkServiceClient(at.Conn).KeepFile(ctx)
		if err != nil {
			return err
		}
		return transport.SendFile(at, stream, r.Run, file, path)
	})
}

// maxErrorBytes bounds the reason that goes with a released lease.
const maxErrorBytes = 8 << 10

// printable fits a message into a protobuf string, which must be UTF-8.
func printable(message string) string {
	return strings.ToValidUTF8(message[:min(len(message), maxErrorBytes)], "\uFFFD")
}
