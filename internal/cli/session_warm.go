package cli

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/simrep/simrep/coordinator"
	"github.com/simrep/simrep/internal/report"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// At least keptRuns stay on a session's coordinator, so that a call that comes again resumes or reuses its values.
	keptRuns = 16
	// keptAudits bounds the programs whose audit a session remembers.
	keptAudits = 16
	// sessionGCPercent keeps a heap of a few megabytes from being collected during every call.
	sessionGCPercent = 300
)

// A warmCluster runs a session's studies one after another, with the same coordinator and processes.
type warmCluster struct {
	// flags are those that it was started with. A call with others starts another.
	flags  string
	client *client.Client
	local  *localCluster // nil on a standing cluster
	dir    string
	// prefix keeps the session's runs apart from all others on a cluster.
	prefix  string
	runs    []string // oldest first
	audited []*study.Study
}

func (s *session) runWarm(c *call) error {
	if err := c.flags.refuseWith(c.flags.cluster); err != nil {
		return err
	}
	_, err := c.flags.load(c.cmd, c.source())
	if err == nil && c.flags.cluster == "" {
		err = c.flags.checkFor(c.study)
	}
	if err != nil {
		return err
	}
	var flags strings.Builder
	c.cmd.Flags().Visit(func(f *pflag.Flag) { fmt.Fprintf(&flags, "%s=%q ", f.Name, f.Value) })
	if s.warm == nil || s.warm.flags != flags.String() {
		if err := s.coolDown(); err != nil {
			return err
		}
		s.warm, err = s.warmUp(c)
		if err != nil {
			return err
		}
		s.warm.flags = flags.String()
	}
	err = s.warm.run(c)
	if l := s.warm.local; l != nil && l.alive.Err() != nil {
		return errors.Join(context.Cause(l.alive), s.coolDown())
	} else if l != nil && c.cmd.Context().Err() != nil {
		l.stopWorker() // an interrupt leaves none of the model's processes
		err = errors.Join(err, s.warm.startWorker(c.flags.workers))
	}
	return err
}

func (s *session) warmUp(c *call) (w *warmCluster, err error) {
	o := c.flags
	if o.listen+o.http+o.state != "" {
		return nil, badInputf("`listen`, `http` and `state` belong to one run with a folder. Give that call an `out`")
	}
	w = &warmCluster{prefix: "session-" + rand.Text()[:8] + "-", dir: filepath.Join(s.scratch, "state")}
	if o.cluster != "" {
		w.client, err = o.client(c.cmd)
		return w, err
	}
	debug.SetGCPercent(sessionGCPercent)
	log, err := o.logs.logger(s.events)
	if err == nil {
		w.local, err = openLocalWith(coordinator.Config{Dir: w.dir, Temporary: true, Logger: log}, nil)
	}
	if err != nil {
		return nil, err
	}
	w.client, w.local.warn, w.local.keepWarm = w.local.client, warnOn(s.events), true
	err = w.local.startRemote(&o.machineFlags, s.events)
	if err == nil {
		err = w.startWorker(o.workers)
	}
	if err != nil {
		return nil, w.local.close(err)
	}
	return w, nil
}

// startWorker tells the worker of no file, since a call's files go with the call. It fetches them into its cache.
func (w *warmCluster) startWorker(slots int) error { return w.local.work(&study.Study{}, nil, slots) }

// coolDown ends the session's coordinator and processes, or takes its runs off a standing cluster.
func (s *session) coolDown() error {
	w := s.warm
	s.warm = nil
	switch {
	case w == nil:
		return nil
	case w.local != nil:
		return errors.Join(w.local.close(nil), os.RemoveAll(w.dir))
	}
	ctx, cancel := context.WithTimeout(context.Background(), tidyTimeout)
	defer cancel()
	w.forget(ctx, 0)
	return w.client.Close()
}

func (w *warmCluster) run(c *call) error {
	s, ctx := c.study, c.cmd.Context()
	if w.local != nil {
		var stop func()
		ctx, stop = w.local.within(ctx)
		defer stop()
	}
	id := w.prefix + s.ValueHash[:idDigits]
	w.runs = append(slices.DeleteFunc(w.runs, func(other string) bool { return other == id }), id)
	if len(w.runs) > 2*keptRuns { // many at a time, since the coordinator takes a snapshot to free their space
		w.forget(ctx, keptRuns)
	}
	audited := slices.ContainsFunc(w.audited, s.SameProgram)
	state, err := w.complete(ctx, c, &pb.SubmitRequest{
		Id: id, Submission: &pb.Submission{Study: s.Proto(), Audited: audited}, Revise: true,
	})
	if err != nil {
		return err
	}
	if c.Save {
		err = w.save(ctx, c, state)
	} else {
		err = c.reply.takeRun(storedRun(ctx, w.client, s, state))
	}
	if err == nil && !audited && s.Model().Program != nil && passedAudit(c.reply.Result, state, c.flags.workers) {
		w.audited = append(w.audited[max(len(w.audited)+1-keptAudits, 0):], s)
	}
	return err
}

// complete submits a run and waits for its end. An interrupt stops the run, and keeps what it has stored.
func (w *warmCluster) complete(ctx context.Context, c *call, request *pb.SubmitRequest) (*pb.RunState, error) {
	state, err := w.client.Submit(ctx, request, c.study.LocalFiles())
	if err == nil {
		if stored := storedAtStart(state); stored > 0 && !c.Save {
			_, _ = fmt.Fprintf(c.events, "Going on from %d stored replications.\n", stored)
		}
		if progress := report.NewProgress(c.events); w.local != nil {
			state, err = w.local.watch(ctx, request.Id, progress)
		} else {
			state, err = watchRun(ctx, w.client, request.Id, progress)
		}
	}
	if err != nil && c.cmd.Context().Err() != nil {
		tidy, cancel := context.WithTimeout(context.Background(), tidyTimeout)
		defer cancel()
		_, _ = w.client.Cancel(tidy, request.Id) // it may never have been submitted
	}
	return state, err
}

func storedAtStart(submitted *pb.RunState) uint64 {
	if submitted.Outcome != nil {
		return submitted.Stored
	}
	return submitted.Reused
}

func (w *warmCluster) save(ctx context.Context, c *call, state *pb.RunState) error {
	f, err := claimFolder("", c.study)
	if err != nil {
		return err
	}
	defer f.Release()
	r, err := saveRun(ctx, c.events, w.client, c.study, state, f)
	if err != nil {
		return err
	}
	return c.reply.takeResult(r, f.Dir)
}

// forget deletes all but the latest runs. One that cannot be deleted does no harm to the next.
func (w *warmCluster) forget(ctx context.Context, keep int) {
	for ; len(w.runs) > keep; w.runs = w.runs[1:] {
		_ = w.client.Delete(ctx, w.runs[0])
	}
}

// passedAudit reports whether a run could have shown leftover state, and did not.
// That takes a replication that was not the first of its process.
func passedAudit(r *result.Result, state *pb.RunState, slots int) bool {
	ended := r.Status == result.Completed || r.Status == result.Converged
	return ended && state.Stored > uint64(slots) && !slices.ContainsFunc(r.Warnings, func(w result.Warning) bool {
		return w.Code == warning.Nondeterministic
	})
}
