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
	// obstacle says what keeps the stage going, as a clause.
	obstacle() string
}

// stage returns the stage under way, or nil.
func (sr *scenarioRun) stage() stage {
	switch {
	case sr.pilot != nil && sr.pilot.quota() != nil:
		return sr.pilot
	case sr.long != nil && sr.long.quota() != nil:
		return sr.long
	}
	return nil
}

// advanceRounds feeds the scenario's stages, and reports whether they are over.
func (sr *scenarioRun) advanceRounds(source Source) bool {
	if sr.failure != nil || sr.refusal != nil {
		return false
	}
	if sr.pilot != nil {
		if !sr.feed(sr.pilot, source) {
			return false
		}
		sr.warmup = sr.pilot.warmup()
	}
	if sr.study.Steady.Method == study.Replications {
		return true
	}
	if sr.long == nil {
		sr.long = newLongRun(sr.study, sr.scenario, sr.warmup)
	}
	if !sr.feed(sr.long, source) {
		return false
	}
	sr.retire(sr.long.verdict())
	return true
}

func (sr *scenarioRun) feed(s stage, source Source) bool {
	for q := s.quota(); q != nil; q = s.quota() {
		if sr.round.task.GetKey() != q.Task.Key {
			sr.spent += sr.round.used
			sr.round = cursor{task: q.Task}
		}
		for c := &sr.round; c.used < q.Count; c.used = min(c.end, q.Count) {
			if !c.ready(source) {
				return false
			}
			if p, isPilot := s.(pilot); isPilot && c.failure() != nil && p.giveUp() {
				return true
			}
			sr.failure = c.failure()
			if sr.failure != nil {
				return false
			}
			s.add(batch.Slice(c.batch, c.used, q.Count))
		}
		sr.refusal = s.review()
		if sr.refusal != nil {
			return false
		}
	}
	return true
}
