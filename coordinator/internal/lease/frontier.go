package lease

import (
	"container/heap"
	"time"
)

const (
	// usualLease is how long a lease should take, and leastTime how short it may shrink.
	usualLease = 100 * time.Millisecond
	leastTime  = 2 * time.Millisecond
	// Both grow with the slots, so that the leader grants leaseRate leases a second, or peakLeaseRate
	// at a run's start and end. A lease grows only up to longestLease.
	leaseRate, peakLeaseRate = 25_000, 200_000
	longestLease             = time.Second
	// maxLeaseCount limits the replications in a lease.
	maxLeaseCount = 1 << 16
	// growth limits a lease to a multiple of what its task has delivered, on which its size rests.
	growth = 16

	// A task may run ahead of its counted prefix by this many leases, or replications, for each slot.
	aheadLeases       = 1024
	aheadReplications = 4096
	// While its prefix is blocked, idle slots may pass the forecast by one part in beyondShare.
	// A forecast from fewer than fewValues says little, and they may then go on for aheadLeases replications each.
	beyondShare = 4
	fewValues   = 100
)

// frontier is a heap of tasks. Scenarios are counted in step, so the one that
// lags comes first. Work past a forecast comes last: it only fills idle slots.
type frontier []*task

func (f frontier) Len() int      { return len(f) }
func (f frontier) Swap(i, j int) { f[i], f[j] = f[j], f[i] }
func (f *frontier) Push(t any)   { *f = append(*f, t.(*task)) }

func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}

func (f frontier) Less(i, j int) bool {
	a, b := f[i], f[j]
	if pastA, pastB := a.free.First >= a.forecast, b.free.First >= b.forecast; pastA != pastB {
		return pastB
	}
	return a.free.First < b.free.First
}

// nextRange returns the task to lease from, and how many replications from the start of its free stretch.
func (r *run) nextRange() (*task, uint64) {
	if !r.sorted {
		r.open, r.sorted = append(r.open[:0], r.tasks...), true
		for _, t := range r.open {
			t.free = t.taken.Gap(t.used)
		}
		heap.Init(&r.open)
	}
	for len(r.open) > 0 {
		t := r.open[0]
		if free := t.taken.Gap(t.used); free != t.free {
			t.free = free
			heap.Fix(&r.open, 0)
		} else if count := r.cut(t); count > 0 {
			return t, count
		} else {
			heap.Pop(&r.open)
		}
	}
	return nil, 0
}

// cut returns how much of a task's free stretch to lease.
func (r *run) cut(t *task) uint64 {
	size, least := r.sizes(t)
	slots := uint64(max(r.eligible.slots/r.cpus, 1))
	share := (slots + uint64(len(r.tasks)) - 1) / uint64(len(r.tasks))
	first := t.free.First
	end := min(t.free.End, t.limit, t.used+slots*max(aheadReplications, aheadLeases*size))
	if first < t.forecast {
		// Leases shrink as the forecast comes near, so that slots finish together and
		// little is cut off. They start small too, while the forecast rests on little.
		size = min(size, max(min((t.forecast-first)/2, first)/share, least))
		end = min(end, t.forecast)
	} else {
		size = min(size, max(t.used/(200*share), least))
		end = min(end, t.forecast+share*least+t.used/200)
	}
	return min(size, end-min(first, end))
}

// speculate returns work past the forecast, for a slot that would be idle while a slow replication
// hides what is needed.
func (r *run) speculate(w *Worker) *lease {
	for _, t := range r.blocked {
		beyond := t.forecast / beyondShare
		if t.used < fewValues {
			beyond = max(beyond, uint64(r.eligible.slots/r.cpus)*aheadLeases)
		}
		free := t.taken.Gap(t.used)
		if end := min(free.End, t.limit, t.forecast+beyond); free.First >= t.forecast && free.First < end {
			size, _ := r.sizes(t)
			count := min(w.speed.fit(size), end-free.First)
			return &lease{
				worker: w, run: r, task: t, first: free.First, end: free.First + count, weight: r.weigh(t, count),
			}
		}
	}
	return nil
}

// sizes returns the replications in a full lease of a task, and in the smallest.
func (r *run) sizes(t *task) (size, least uint64) {
	p := &t.pace
	if !p.known() {
		// Another scenario's pace is a weak guide.
		size = min(max(r.pace.within(leastTime), 1), growth)
		return size, size
	}
	size = min(max(p.within(r.leaseTime()), 1), growth*p.delivered, maxLeaseCount)
	shortest := max(leastTime, r.roundAt(peakLeaseRate))
	return size, min(max(p.within(shortest), 1), size)
}

// roundAt returns the time in which so many leases a second reach all of a run's slots.
func (r *run) roundAt(rate time.Duration) time.Duration {
	return time.Duration(r.eligible.slots/r.cpus) * time.Second / rate
}

// leaseTime returns how long a lease should take.
func (r *run) leaseTime() time.Duration {
	return min(max(r.roundAt(leaseRate), usualLease), longestLease)
}
