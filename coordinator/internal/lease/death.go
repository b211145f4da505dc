package lease

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/simrep/simrep/coordinator/internal/ranges"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A replication may kill the worker that runs it, as by taking all memory. Work
// that workers keep dying with is therefore run in isolation, on a worker that
// has nothing else. If it kills there too, it fails.
//
// Workers also die for reasons of their own. That shows when a dead worker
// held nothing, or all that it held is then computed elsewhere, and each such death raises the bar.

const (
	// Work is isolated after quickDeaths deaths, or after slowDeaths if it had
	// run longer than quickDeath, since its isolation then idles slots for long.
	quickDeaths, slowDeaths = 2, 4
	quickDeath              = 10 * time.Second
	// It fails after isolatedDeaths more.
	isolatedDeaths = 3
	// A death that proved to be churn counts for this long, or for churnFactor times the work's own time.
	churnMemory, churnFactor = time.Minute, 20
	// maxChurn limits how far churn raises the bar, and maxDeaths the deaths that are remembered.
	maxChurn  = 10
	maxDeaths = 256
)

// A death is a worker that vanished with work in hand.
type death struct {
	worker string
	at     time.Time
	// barren is the run of its first lease, if it never delivered anything.
	barren *run
	// work is what is still not done of that, and partial is set if some of it ceased to be wanted.
	work     []stake
	partial  bool
	isolated bool
}

// A stake is what was left of one lease, and how long that had gone without a result.
type stake struct {
	lease uint64
	run   *run
	task  *task
	ranges.Range
	age time.Duration
}

// An isolation is work that is to run alone. Its lease is nil until it does.
type isolation struct {
	stake
	lease *lease
}

func (k stake) overlaps(other stake) bool {
	return k.task == other.task && k.First < other.End && other.First < k.End
}

// rest returns what is still wanted of a stake, which may be nothing.
func (k stake) rest() stake {
	k.First, k.End = k.task.done.Gap(k.First).First, min(k.End, k.task.limit)
	return k
}

// deathsWith returns the deaths that some work was part of, how many were in isolation, and the longest that it ran.
func (s *Scheduler) deathsWith(k stake) (deaths []*death, isolated int, age time.Duration) {
	for _, d := range s.deaths {
		if i := slices.IndexFunc(d.work, k.overlaps); i >= 0 {
			deaths, age = append(deaths, d), max(age, d.work[i].age)
			if d.isolated {
				isolated++
			}
		}
	}
	return deaths, isolated, age
}

func (s *Scheduler) recentChurn(age time.Duration) (n int) {
	for _, at := range s.churn {
		if s.now.Sub(at) < max(churnMemory, churnFactor*age) {
			n++
		}
	}
	return n
}

// noteDeath is called before a worker's leases are released. last is when it was last known to live.
func (s *Scheduler) noteDeath(w *Worker, last time.Time) {
	if w.gone || w.draining {
		return
	}
	d := &death{worker: w.hello.Name, at: s.now, isolated: w.isolation != nil}
	if w.delivered == 0 && len(w.leases) > 0 {
		d.barren = w.leases[0].run
	}
	for _, l := range w.leases {
		k := stake{l.id, l.run, l.task, ranges.Range{First: l.next, End: l.end}, max(last.Sub(l.moved), 0)}.rest()
		if last.Before(l.granted) {
			// It may have been gone before it got this.
			d.partial = true
		} else if !l.fresh() && k.First < k.End {
			d.work = append(d.work, k)
		}
	}
	if len(d.work) == 0 {
		if !d.partial {
			s.noteChurn(d)
		}
		return
	}
	s.deaths = append(s.deaths[max(len(s.deaths)+1-maxDeaths, 0):], d)
	for _, k := range d.work {
		deaths, isolated, age := s.deathsWith(k)
		k.age = age
		bar := quickDeaths
		if age > quickDeath {
			bar = slowDeaths
		}
		switch r, churn := k.run, s.recentChurn(age); {
		case d.isolated && isolated >= isolatedDeaths+churn && k.End == k.First+1:
			s.convict(k, deaths, isolated)
		case len(deaths) >= bar+churn && !slices.ContainsFunc(r.isolations, func(i *isolation) bool {
			return i.overlaps(k)
		}):
			r.isolations = append(r.isolations, &isolation{stake: k})
			slices.SortStableFunc(r.isolations, func(a, b *isolation) int { return cmp.Compare(a.First, b.First) })
		}
	}
}

// noteChurn takes a death that no work explains.
func (s *Scheduler) noteChurn(d *death) {
	s.churn = append(s.churn[max(len(s.churn)+1-maxChurn, 0):], s.now)
	if r := d.barren; r != nil && len(r.crashes) < MaxWorkers {
		r.crashes[d.worker]++
	}
}

// checkCrashes sets aside a worker that has come back, if it keeps dying of work that the others can do.
func (s *Scheduler) checkCrashes(r *run, w *Worker) {
	if n := r.crashes[w.hello.Name]; n >= maxErrors && r.lastSound != nil && !r.lastSound.gone {
		s.setAside(w.standing(r), failing,
			fmt.Sprintf("it died %d times without a result, on replications that others computed", n))
	}
}

// convict fails a replication, and clears all other work of the deaths that it caused.
func (s *Scheduler) convict(k stake, deaths []*death, isolated int) {
	var names []string
	for _, d := range deaths {
		if !slices.Contains(names, d.worker) {
			names = append(names, d.worker)
		}
	}
	b := &pb.Batch{First: k.First, Count: 1, Failure: fmt.Sprintf(
		"it kills its worker: %d died while they ran it (%s), %d of them with nothing else in hand. "+
			"The usual cause is that it takes more memory than the machine or the job has",
		len(deaths), quote(strings.Join(names, ", ")), isolated)}
	s.stand(k.run, k.task, b, &pb.Delivery{Run: k.run.token, TaskKey: k.task.spec.Key})
	s.deaths = slices.DeleteFunc(s.deaths, func(d *death) bool { return slices.Contains(deaths, d) })
}

// forgetDeath takes back the death of a worker that has only reconnected, and claims its leases.
func (s *Scheduler) forgetDeath(claimed map[uint64]bool) {
	s.deaths = slices.DeleteFunc(s.deaths, func(d *death) bool {
		return slices.ContainsFunc(d.work, func(k stake) bool { return claimed[k.lease] })
	})
}

// reviewDeaths forgets the work that has been done since, and ends the isolations that have cleared theirs.
func (s *Scheduler) reviewDeaths() {
	s.deaths = slices.DeleteFunc(s.deaths, func(d *death) bool {
		d.work = slices.DeleteFunc(d.work, func(k stake) bool {
			done := k.task.done.Covers(k.First, k.End)
			rest := k.rest()
			moot := s.byToken[k.run.token] != k.run || rest.First >= rest.End
			d.partial = d.partial || moot && !done
			return moot
		})
		if len(d.work) == 0 && !d.partial {
			s.noteChurn(d)
		}
		return len(d.work) == 0
	})
	for _, r := range s.runs {
		s.endIsolations(r, func(i *isolation) bool {
			deaths, _, age := s.deathsWith(i.rest())
			return len(deaths) < quickDeaths ||
				i.lease != nil && i.lease.worker.heard.Sub(i.lease.moved) > 2*age+leastPatience+r.pace.longest
		})
	}
}

func (s *Scheduler) endIsolations(r *run, cleared func(*isolation) bool) {
	r.isolations = slices.DeleteFunc(r.isolations, func(i *isolation) bool {
		if !cleared(i) {
			return false
		}
		if i.lease != nil {
			i.lease.worker.isolation = nil
		}
		s.free(i.task)
		return true
	})
}

// paused reports whether a run gets no other work for now, lest it kill more workers.
func (r *run) paused() bool {
	return slices.ContainsFunc(r.isolations, func(i *isolation) bool { return i.age <= quickDeath && i.open() })
}

func (i *isolation) open() bool {
	rest := i.rest()
	return rest.First < rest.End
}

// awaitingIsolation returns the work that w could run alone.
func (s *Scheduler) awaitingIsolation(w *Worker) (waiting []*isolation) {
	for _, r := range s.runs {
		if len(r.isolations) == 0 || !s.mayTake(w, r) || !s.cleared(w.standing(r)) {
			continue
		}
		for _, i := range r.isolations {
			if i.open() && i.lease == nil && s.hardiest(w, i) {
				waiting = append(waiting, i)
			}
			if i.open() && r.paused() {
				break
			}
		}
	}
	return waiting
}

// hardiest reports whether no other worker has outlived more of some work's deaths than w. One
// that dies of any work, and comes back with empty hands, must not be the one to try it alone.
func (s *Scheduler) hardiest(w *Worker, i *isolation) bool {
	deaths, _, _ := s.deathsWith(i.rest())
	// This many of them came before it joined.
	missed := slices.IndexFunc(deaths, func(d *death) bool { return !d.at.Before(w.joined) })
	if missed == 0 || len(deaths) == 0 {
		return true
	}
	if missed < 0 {
		missed = len(deaths)
	}
	return !slices.ContainsFunc(s.workers, func(other *Worker) bool {
		stuck := slices.ContainsFunc(other.leases, func(l *lease) bool { return l.stuck(s.now) })
		return !deaths[missed-1].at.Before(other.joined) && !stuck && s.mayTake(other, i.run)
	})
}

// isolate reports whether w is to get no other work, because it runs something alone or is being emptied for that.
func (s *Scheduler) isolate(w *Worker) bool {
	if w.isolation != nil {
		return true
	}
	waiting := s.awaitingIsolation(w)
	w.emptying = false
	if len(waiting) == 0 {
		return false
	}
	if len(w.leases) > 0 {
		soon := 0
		for _, other := range s.workers {
			if other.emptying && !other.stalled && other.weight == other.cpus {
				soon++
			}
		}
		w.emptying = soon < len(waiting)
		return w.emptying
	}
	i := waiting[0]
	k := i.rest()
	// Once the whole has killed alone, its replications go one by one.
	if _, isolated, _ := s.deathsWith(k); isolated > 0 {
		k.End = k.First + 1
	}
	i.lease = &lease{worker: w, run: k.run, task: k.task, first: k.First, end: k.End, weight: 2 * k.run.cpus}
	w.isolation = i
	s.grant(i.lease)
	return true
}
