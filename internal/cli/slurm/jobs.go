package slurm

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/simrep/simrep/internal/ui/digits"
)

const (
	// The number of jobs is reconsidered this often.
	adjustEvery = 500 * time.Millisecond
	// squeue is asked at a twentieth of the run's age, within these bounds, since a controller serves many users.
	leastPoll, mostPoll = 2 * time.Second, 30 * time.Second
	// After a job fails or is refused, the next is submitted after a pause that doubles.
	leastPause, mostPause = time.Second, 5 * time.Minute
	// maxFalseStarts is how many jobs may end before any has reached the coordinator.
	maxFalseStarts = 3

	pending = "PENDING"
)

// endStates are those of squeue's states in which a job will do no more work.
var endStates = []string{
	"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT",
	"COMPLETING",
}

type job struct {
	id, state, reason string
	cpus              int
}

// manage keeps as many jobs as the work needs, until ctx ends.
func (w *Workers) manage(ctx context.Context) {
	tick := time.NewTicker(adjustEvery)
	defer tick.Stop()
	started, due := time.Now(), time.Time{}
	for ctx.Err() == nil {
		if now := time.Now(); now.After(due) {
			due = now.Add(min(max(now.Sub(started)/20, leastPoll), mostPoll))
			w.refresh(ctx)
		}
		if w.falseStarts < maxFalseStarts || w.reached.Load() {
			w.adjust(ctx, due)
		} else if len(w.jobs) == 0 {
			w.publish()
			w.cfg.NoneLeft(fmt.Errorf("no Slurm job reached simrep. The nodes must share this folder, "+
				"and be able to connect to one of %s; --slurm-listen chooses the address and the port",
				strings.Join(w.addresses, ", ")))
			return
		}
		w.publish()
		select {
		case <-ctx.Done():
		case <-tick.C:
		}
	}
}

// refresh takes in what has become of the jobs.
func (w *Workers) refresh(ctx context.Context) {
	listed, err := w.list(ctx)
	if err != nil {
		if ctx.Err() == nil {
			w.sayOnce("squeue", fmt.Sprintf("warning: cannot tell what has become of the Slurm jobs: %v", err))
		}
		return
	}
	var alive []job
	for _, before := range w.jobs {
		j, known := listed[before.id]
		switch {
		case j.state == "COMPLETING" && !w.reached.Load():
			// Its output may not be complete yet.
			alive = append(alive, j)
		case known && !slices.Contains(endStates, j.state):
			alive = append(alive, j)
			w.jobCPUs = max(j.cpus, w.cfg.CPUs)
		case !w.withdrawn[before.id]:
			w.noteEnded(before.id, j.state)
		}
	}
	w.jobs = alive
	if reasons := w.reasons(); len(reasons) > 0 {
		w.sayOnce(strings.Join(slices.Sorted(maps.Keys(reasons)), " "), w.summary()+".")
	}
}

// noteEnded takes the state of a job that has ended, which is empty if Slurm has forgotten it.
func (w *Workers) noteEnded(id, state string) {
	reached := w.reached.Load()
	if reached && slices.Contains([]string{"", "COMPLETED", "COMPLETING", "TIMEOUT", "PREEMPTED"}, state) {
		w.pause = 0
		return
	}
	if !reached {
		w.falseStarts++
	}
	w.backOff()
	text := "warning: Slurm job " + id + " ended"
	if state != "" {
		text += " as " + state
	}
	if !reached {
		text += " before it reached simrep"
	}
	if words := w.folder.lastWords(id); words != "" {
		text += ". It printed:\n" + words
	}
	w.sayOnce("ended "+state, text)
}

func (w *Workers) backOff() {
	// Many jobs end at once for one cause.
	if now := time.Now(); now.After(w.resume) {
		w.pause = min(max(2*w.pause, leastPause), mostPause)
		w.resume = now.Add(w.pause)
	}
}

// adjust submits jobs until there are enough or it is time to look again, or cancels pending ones that are too many.
func (w *Workers) adjust(ctx context.Context, until time.Time) {
	cpus, known := w.cfg.Needed(ctx)
	if !known {
		return
	}
	wanted := min(max((cpus+w.jobCPUs-1)/w.jobCPUs, 1), w.cfg.Jobs)
	for len(w.jobs) < wanted && ctx.Err() == nil && time.Now().After(w.resume) {
		if err := w.add(); err != nil {
			w.backOff()
			w.sayOnce("refused", fmt.Sprintf("warning: Slurm takes no further job for now, beyond %d: %v",
				len(w.jobs), err))
		}
		if time.Now().After(until) {
			return
		}
	}
	// A forecast wavers, and a job that is cancelled loses its place in the queue.
	var surplus []job
	for i := len(w.jobs) - 1; i >= 2*wanted; i-- {
		if j := w.jobs[i]; j.state == pending && !w.withdrawn[j.id] {
			surplus = append(surplus, j)
			w.withdrawn[j.id] = true
		}
	}
	// One that has started meanwhile, or cannot be cancelled now, is cancelled at the end.
	_ = w.cancel([]string{"--state=" + pending}, surplus)
}

func (w *Workers) add() error {
	id, err := w.submit()
	if err == nil {
		w.jobs = append(w.jobs, job{id: id, state: pending})
	}
	return err
}

// reasons counts the pending jobs by why they wait, as far as Slurm has said.
func (w *Workers) reasons() map[string]int {
	counts := map[string]int{}
	for _, j := range w.jobs {
		if j.state == pending && j.reason != "" && j.reason != "None" {
			counts[j.reason]++
		}
	}
	return counts
}

// summary is empty unless some job is pending.
func (w *Workers) summary() string {
	waiting := 0
	for _, j := range w.jobs {
		if j.state == pending {
			waiting++
		}
	}
	if waiting == 0 {
		return ""
	}
	text := fmt.Sprintf("Slurm has %s running and %s pending", digits.CountOf(len(w.jobs)-waiting, "job"),
		digits.Count(waiting))
	var reasons []string
	counts := w.reasons()
	for _, reason := range slices.Sorted(maps.Keys(counts)) {
		reasons = append(reasons, fmt.Sprintf("%s: %d", reason, counts[reason]))
	}
	if len(reasons) > 0 {
		text += " (" + strings.Join(reasons, ", ") + ")"
	}
	return text
}

func (w *Workers) publish() {
	summary := w.summary()
	if summary == "" && len(w.jobs) > 0 && !w.reached.Load() {
		summary = "the Slurm jobs have started, and none has reached simrep yet"
	}
	w.waiting.Store(&summary)
}

// sayOnce gives the first notice on each topic.
func (w *Workers) sayOnce(topic, text string) {
	if !w.said[topic] {
		w.said[topic] = true
		w.cfg.Notice(text)
	}
}
