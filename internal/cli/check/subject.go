package check

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sort"
	"time"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/experiment"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A subject is the model at one setting of params and seed. It is one run on the coordinator.
type subject struct {
	scenario string // the one it is derived from
	setting  string // how it differs from that, for messages
	study    *study.Study
	id       string
	// task is that of its samples, and size the number of replications that screen a claim.
	task *pb.Task
	size uint64
	// guessed marks a setting that the study does not name, at which the model might never end.
	guessed bool
	// audited has the coordinator repeat one of a program's replications alone in a new process.
	audited bool

	// stored holds each task's results from replication 0 on, which may end with a failure.
	stored map[string][]*pb.Batch
	// warnings are the coordinator's, and pace is about the time of one of the task's replications.
	warnings []*pb.Warning
	pace     time.Duration
	timed    uint64
}

// A modelFailure is a replication that failed, or a study that cannot be run.
type modelFailure struct{ scenario, message string }

func (f *modelFailure) Error() string { return f.message }

func (c *checker) newSubject(scenario string, changes study.Changes) (*subject, error) {
	variant, err := c.study.Variant(changes)
	if err != nil {
		return nil, err
	}
	s := &subject{
		scenario: scenario, study: variant, id: fmt.Sprintf("check-%d.run", c.runs.Add(1)),
		size: c.report.Replications, stored: map[string][]*pb.Batch{},
	}
	s.setLength(variant.Scenarios[0].Warmup, 0)
	return s, nil
}

func (s *subject) setLength(warmup, length float64) {
	s.task = s.own(&pb.Task{Phase: pb.Phase_PHASE_PRODUCTION, Warmup: warmup, Length: length})
}

// own returns the subject's task that has the values of one of its scenario's.
func (s *subject) own(t *pb.Task) *pb.Task {
	return experiment.NewTask(s.study, s.study.Scenarios[0], t.Phase, t.Warmup, t.Length, t.Series)
}

// derive returns a changed subject. It keeps the params that are not given, and the lengths that the check chose.
func (c *checker) derive(from *subject, changes study.Changes, setting string) (*subject, error) {
	params := maps.Clone(c.study.Scenario(from.scenario).Params)
	maps.Copy(params, changes.Params)
	changes.Params = params
	s, err := c.newSubject(from.scenario, changes)
	if err != nil {
		return nil, err
	}
	s.setting = setting
	if c.study.Steady.AutoWarmup || c.study.Steady.Method != study.Replications {
		s.setLength(from.task.Warmup, from.task.Length)
	}
	return s, nil
}

// at returns the subject with one param changed, on the same random numbers whatever its value.
func (c *checker) at(from *subject, param string, value any) (*subject, error) {
	s, err := c.derive(from, study.Changes{Params: study.Params{param: value}, CommonRandomNumbers: true},
		fmt.Sprintf("at %s = %s, ", param, study.FormatParam(value)))
	if err == nil {
		s.guessed = true
	}
	return s, err
}

func (s *subject) model() *study.Model { return s.study.Model() }

// have returns how many replications of a task are stored, and whether the last of them failed.
func (s *subject) have(task *pb.Task) (count uint64, failed bool) {
	list := s.stored[task.Key]
	if len(list) == 0 {
		return 0, false
	}
	return batch.End(list[len(list)-1]), list[len(list)-1].Failure != ""
}

// batchOf returns the stored batch that holds a replication, or nil.
func (s *subject) batchOf(task *pb.Task, replication uint64) *pb.Batch {
	list := s.stored[task.Key]
	if i := sort.Search(len(list), func(i int) bool { return batch.End(list[i]) > replication }); i < len(list) {
		return list[i]
	}
	return nil
}

// compute has the cluster run a task up to a count, or up to a failure, and fetches the results.
func (c *checker) compute(s *subject, task *pb.Task, count uint64) error {
	have, failed := s.have(task)
	if have >= count || failed {
		return nil
	}
	began := time.Now()
	state, err := c.await(s, &pb.Quota{Task: task, Count: count})
	if err != nil {
		return err
	}
	if added := count - have; task.Key == s.task.Key && added >= s.timed {
		s.pace, s.timed = time.Since(began)*time.Duration(min(uint64(c.slots()), added))/time.Duration(added), added
		if state.ReplicationNanos > 0 {
			s.pace = time.Duration(state.ReplicationNanos) // which leaves out the program's start
		}
	}
	outcome := state.Outcome
	s.warnings = outcome.Warnings
	switch failure := outcome.Failure; {
	case failure != nil:
		count = failure.Replication
	case outcome.Status != pb.Status_STATUS_COMPLETED:
		return &modelFailure{s.scenario, s.setting + outcome.Reason}
	}
	err = c.options.Client.Read(c.ctx, s.id, task.Key, have, count-have, func(b *pb.Batch) error {
		s.stored[task.Key] = append(s.stored[task.Key], b)
		return nil
	})
	if got, _ := s.have(task); err == nil && got != count {
		err = fmt.Errorf("replication %d of scenario %q is not among the stored results", got, s.scenario)
	}
	if failure := outcome.Failure; failure != nil {
		s.stored[task.Key] = append(s.stored[task.Key], &pb.Batch{First: count, Count: 1, Failure: failure.Message})
	}
	return err
}

// await submits a quota, and returns the state in which its run ends.
func (c *checker) await(s *subject, quota *pb.Quota) (*pb.RunState, error) {
	ctx, client := c.ctx, c.options.Client
	submission := &pb.Submission{Study: s.study.Proto(), Replay: []*pb.Quota{quota}, Audited: !s.audited}
	_, err := client.Submit(ctx, &pb.SubmitRequest{Id: s.id, Submission: submission, Revise: true},
		s.study.LocalFiles())
	if err != nil {
		return nil, err
	}
	patience := time.Minute + 100*time.Duration(quota.Count)*c.pace
	if s.guessed {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, patience)
		defer cancel()
	}
	state, err := client.Watch(ctx, s.id, func(state *pb.RunState) {
		if state.Slots > 0 {
			c.clusterSlots.Store(state.Slots)
		}
	})
	if errors.Is(ctx.Err(), context.DeadlineExceeded) && c.ctx.Err() == nil {
		if _, err := client.Cancel(c.ctx, s.id); err != nil {
			return nil, err
		}
		return nil, &modelFailure{s.scenario,
			fmt.Sprintf("%sthe model did not end within %v", s.setting, patience.Round(time.Second))}
	}
	return state, err
}

// workers is the number of slots on all machines, as far as it is known.
func (c *checker) workers() int { return max(int(c.clusterSlots.Load()), c.options.Workers, 1) }

// slots is the number of replications that may run at once.
func (c *checker) slots() int {
	if p := c.study.Model().Program; p != nil {
		return max(c.workers()/p.CPUs, 1)
	}
	return c.workers()
}
