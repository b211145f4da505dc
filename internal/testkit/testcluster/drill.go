package testcluster

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// GiveUp only keeps a broken cluster from hanging its test.
const GiveUp = time.Minute

// View is a cluster as its leader sees it.
type View struct {
	Leader string
	// Reachable counts the coordinators that answer the leader and have their votes, itself included.
	Reachable int
	Workers   int
	// Stored counts the replications of all runs, and Running says whether any is going.
	Stored  uint64
	Running bool
}

// Cluster is processes or containers. A coordinator's name is its id.
type Cluster interface {
	Look() (View, error)
	Kill(node string) error
	Stop(node string) error
	Restart(node string) error
	Freeze(node string) error
	Thaw(node string) error
}

// Await returns the first view in which a condition holds.
func Await(c Cluster, what string, holds func(View) bool) (View, error) {
	for deadline := time.Now().Add(GiveUp); ; time.Sleep(25 * time.Millisecond) {
		view, err := c.Look()
		if err == nil && holds(view) {
			return view, nil
		}
		if time.Now().After(deadline) {
			return view, errors.Join(fmt.Errorf("gave up waiting for %s; the last view was %+v", what, view), err)
		}
	}
}

// Drill inflicts faults on a cluster that has a run going. After each it
// demands that new results flow and that no stored result has been lost. After
// the first error its methods do nothing.
type Drill struct {
	Cluster Cluster
	Logf    func(format string, args ...any)
	Err     error

	last View
}

// Do applies a fault, or its cure, to each node.
func (d *Drill) Do(action func(node string) error, nodes ...string) {
	for _, node := range nodes {
		if d.Err == nil {
			d.Err = action(node)
		}
	}
}

// Expect waits for a condition, and then for more results than there were at that time.
func (d *Drill) Expect(what string, holds func(View) bool) {
	if d.Err != nil {
		return
	}
	began := time.Now()
	var then View
	then, d.Err = Await(d.Cluster, what, holds)
	if d.Err != nil {
		return
	}
	if then.Stored < d.last.Stored {
		d.Err = fmt.Errorf("%s: %d results were stored, and now %d are", what, d.last.Stored, then.Stored)
		return
	}
	d.last, d.Err = Await(d.Cluster, "results to flow with "+what, func(v View) bool {
		return v.Stored > then.Stored || !v.Running
	})
	if d.Err == nil && !d.last.Running {
		d.Err = fmt.Errorf("%s: the run ended before the drill did", what)
	}
	d.Logf("%s: %d stored, %s leads (%.1f s)", what, d.last.Stored, d.last.Leader, time.Since(began).Seconds())
}

// LoseLeader takes the leader away with fault, and brings it back with cure once another has taken over.
func (d *Drill) LoseLeader(how string, fault, cure func(node string) error) {
	old := d.last.Leader
	d.Do(fault, old)
	d.Expect("a new leader after the old was "+how, func(v View) bool { return v.Leader != old })
	d.Do(cure, old)
	d.Expect("the old leader back", whole)
}

func whole(v View) bool { return v.Reachable == len(Coordinators) }

// Crashes kills the leader, kills one of three workers and freezes another,
// and then kills and restarts all three coordinators.
func (d *Drill) Crashes(killed, frozen string) {
	c := d.Cluster
	d.Expect("three workers and a run", func(v View) bool { return whole(v) && v.Workers == 3 && v.Running })
	d.LoseLeader("killed", c.Kill, c.Restart)
	d.Expect("all workers back", func(v View) bool { return v.Workers == 3 })
	d.Do(c.Kill, killed)
	d.Expect("a worker killed", func(v View) bool { return v.Workers == 2 })
	d.Do(c.Freeze, frozen)
	d.Expect("a frozen worker given up", func(v View) bool { return v.Workers == 1 })
	d.Do(c.Kill, Coordinators...)
	d.Do(c.Restart, Coordinators...)
	d.Expect("all coordinators killed and restarted", whole)
	d.Do(c.Thaw, frozen)
	d.Expect("the frozen worker back with its stale leases", func(v View) bool { return v.Workers == 2 })
}

// RollingRestart stops and starts each coordinator in turn, the leader first.
func (d *Drill) RollingRestart() {
	first := max(slices.Index(Coordinators, d.last.Leader), 0)
	for _, id := range slices.Concat(Coordinators[first:], Coordinators[:first]) {
		d.Do(d.Cluster.Stop, id)
		d.Expect(id+" stopped", func(v View) bool { return v.Leader != id })
		d.Do(d.Cluster.Restart, id)
		d.Expect(id+" started", whole)
	}
}
