package program

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/guard"
)

const (
	// A replication is named once it has taken hangFactor times as long as the slowest so far.
	hangFactor = 20
	// With none finished it takes firstHangFactor times leastHang.
	firstHangFactor = 6
	maxHangsNamed   = 3
	quotedOfHang    = 3 // lines
	maxPacedTasks   = 10_000
)

// leastHang keeps a pause of the machine from being taken for a hang. Tests lower it.
var leastHang = 10 * time.Second

// A pace knows how long a program's replications take on this machine.
type pace struct {
	mu      sync.Mutex
	longest map[string]time.Duration // by task
	overall time.Duration
	named   int
}

// note takes a replication's duration, and returns the longest of its task.
// starting says that it includes the start of a `program`.
func (p *pace) note(task *pb.Task, took time.Duration, starting bool) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.longest == nil || len(p.longest) > maxPacedTasks {
		p.longest = map[string]time.Duration{}
	}
	p.overall = max(p.overall, took)
	if !starting {
		p.longest[task.Key] = max(p.longest[task.Key], took)
	}
	return p.longest[task.Key]
}

// overdue reports whether a replication is to be named now, and how long the others took at most.
func (p *pace) overdue(task *pb.Task, waited time.Duration, starting bool) (usual time.Duration, late bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	usual, known := p.longest[task.Key]
	if !known || starting {
		usual = p.overall
	}
	least := leastHang
	if usual == 0 {
		least *= firstHangFactor
	}
	late = waited > max(hangFactor*usual, least)
	if !late || p.named >= maxHangsNamed {
		return usual, false
	}
	p.named++
	return usual, true
}

// warnOfHang names replication j.next if it has been running for far longer than
// the others did, and reports whether it has. starting is as in pace.note.
func (r *Runner) warnOfHang(j *job, waited time.Duration, starting bool, printed func() transcript) bool {
	if r.opts.Warn == nil || r.program.Timeout > 0 {
		return false
	}
	usual, late := r.install.pace.overdue(j.task, waited, starting)
	if !late {
		return false
	}
	which := fmt.Sprintf("replication %d", j.next)
	if j.task.Phase == pb.Phase_PHASE_PILOT {
		which = "pilot " + which
	}
	if len(r.study.Scenarios) > 1 {
		which += fmt.Sprintf(" of scenario %q", j.scenario.Name)
	}
	others := "none has finished yet"
	if usual > 0 {
		others = fmt.Sprintf("the others took at most %v", max(usual.Round(time.Millisecond), time.Millisecond))
	}
	ending := " It has printed nothing."
	if name, lines := printed().lastLines(quotedOfHang); len(lines) > 0 {
		ending = fmt.Sprintf(" The end of its %s: %s", name, strings.Join(lines, " | "))
	}
	r.opts.Warn(validText(fmt.Sprintf("%s has been running for %v, and %s. If it hangs, stop the run and set a limit "+
		"under `%s`, such as `timeout: %v`; with `on_failure: skip` the run goes on without it.%s",
		which, waited.Round(time.Second), others, j.scenario.Model.Kind, max(waited.Round(time.Second), time.Second),
		ending)))
	return true
}

// watch runs a command's process to its end, and names the replication if that seems never to come.
func (r *Runner) watch(ctx context.Context, j *job, p *process, each func([]byte)) (guard.Exit, transcript, error) {
	started, ended := time.Now(), make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		tick := time.NewTicker(leastHang / 10)
		defer tick.Stop()
		printed := func() transcript { return transcript{p.printed.peek(), p.stderr.peek()} }
		for named := false; !named; {
			select {
			case <-ended:
				return
			case <-tick.C:
				named = r.warnOfHang(j, time.Since(started), false, printed)
			}
		}
	})
	exit, printed, err := p.complete(ctx, r.program.Timeout, each)
	close(ended)
	watcher.Wait()
	if exit.Success {
		r.install.pace.note(j.task, time.Since(started), false)
	}
	return exit, printed, err
}
