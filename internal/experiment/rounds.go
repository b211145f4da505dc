package experiment

import (
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A stage is work that is decided a round at a time: a pilot, or a long run.
type stage interface {
	// quota is the present round, or nil once the stage is over. A round with the
	// key of the one before must have a higher count, and goes on from where that ended.
	quota() *pb.Quota
	// add takes the round's next results, which are never failures.
	add(b *pb.Batch)
	// review is called when the round is complete. It sets the next round, or ends
	// the stage. An error, worded as a clause, refuses the study.
	review() error
	// holding says what keeps the stage going, as a clause.
	holding() string
}

// stage returns the stage under way, or nil.
func (a *arm) stage() stage {
	switch {
	case a.pilot != nil && a.pilot.quota() != nil:
		return a.pilot
	case a.long != nil && a.long.quota() != nil:
		return a.long
	}
	return nil
}

// advanceRounds feeds the scenario's stages, and reports whether they are over.
func (a *arm) advanceRounds(source Source) bool {
	if a.failure != nil || a.refusal != nil {
		return false
	}
	if a.pilot != nil {
		if !a.feed(a.pilot, source) {
			return false
		}
		a.warmup = a.pilot.warmup()
	}
	if a.study.Steady.Method == study.Replications {
		return true
	}
	if a.long == nil {
		a.long = newLongRun(a.study, a.scenario, a.warmup)
	}
	if !a.feed(a.long, source) {
		return false
	}
	a.retire(a.long.verdict())
	return true
}

func (a *arm) feed(s stage, source Source) bool {
	for q := s.quota(); q != nil; q = s.quota() {
		if a.round.task.GetKey() != q.Task.Key {
			a.spent += a.round.used
			a.round = cursor{task: q.Task}
		}
		for c := &a.round; c.used < q.Count; c.used = min(c.end, q.Count) {
			if !c.ready(source) {
				return false
			}
			if check, optional := s.(*probe); optional && c.failure() != nil {
				check.giveUp()
				return true
			}
			a.failure = c.failure()
			if a.failure != nil {
				return false
			}
			s.add(batch.Slice(c.batch, c.used, q.Count))
		}
		a.refusal = s.review()
		if a.refusal != nil {
			return false
		}
	}
	return true
}
