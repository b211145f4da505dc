package program

import (
	"context"
	"fmt"
	"time"

	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/guard"
)

const (
	// emitEvery is the longest that a finished replication waits to be emitted.
	emitEvery = 100 * time.Millisecond
	// exitGrace is how long an idle program has to end by itself once its stdin closes.
	exitGrace = 500 * time.Millisecond
	// silenceWarning is when a program that has never answered is asked about,
	// and nearMissWarning the same if its last line looks like an attempt.
	silenceWarning  = 30 * time.Second
	nearMissWarning = 2 * time.Second
	answersAhead    = 32
)

// A session is one process of a `program`.
type session struct {
	*process
	spans   chan span
	answers chan *answer
	reader  answerReader
	pace    pacedReader
	// dropped is closed when answers are no longer wanted, and written when the last request has been.
	dropped, written chan struct{}
	started          time.Time
	answered         bool
	// asked counts its requests.
	asked uint64
	// environment is what it has loaded so far.
	environment *pb.Environment
}

func (r *Runner) startSession() error {
	started := time.Now()
	p, err := r.folder.start(r.program.Run, r.program.Env)
	if err != nil {
		return err
	}
	s := &session{
		process: p, spans: make(chan span, 1), answers: make(chan *answer, answersAhead),
		dropped: make(chan struct{}), written: make(chan struct{}), started: started,
		environment: r.launched(r.program.Run[0], r.program.Env),
	}
	s.pace.pipe = p.stdout
	s.reader.deliver = func(a *answer) {
		s.pace.due.Add(-1)
		select {
		case s.answers <- a:
		case <-s.dropped:
		}
	}
	p.readLines(&s.pace, s.reader.line)
	go func() {
		defer close(s.written)
		writeRequests(p.stdin, s.spans)
	}()
	r.session = s
	return nil
}

// endSession ends the program's process, if there is one, and returns its last words.
func (r *Runner) endSession(idle bool) (guard.Exit, transcript) {
	s := r.session
	if s == nil {
		return guard.Exit{}, transcript{}
	}
	r.session = nil
	close(s.spans)
	close(s.dropped)
	if idle {
		closeAll(s.stdin)
		select {
		case <-s.Done():
		case <-time.After(exitGrace):
		}
	}
	exit := s.finish()
	<-s.written
	return exit, transcript{s.reader.log.take(), s.stderr.take()}
}

// runProgram sends a span of requests and takes their answers.
func (r *Runner) runProgram(ctx context.Context, j *job, end uint64) error {
	end, f := r.fitting(j, end)
	if f != nil {
		return f
	}
	// A replication is asked for by itself while its log or files must be told from the next one's.
	// So it is if it may be skipped, since the process could not go on with requests queued behind it.
	alone := j.next < loggedReplications && !r.opts.SkipLogs || len(r.program.Keep) > 0 || r.program.Skips()
	if alone {
		end = j.next + 1
	}
	if most := r.program.Restart; most > 0 && r.session != nil && r.session.asked >= most {
		r.endSession(true)
	}
	settings, err := r.settings(j)
	if err == nil && r.session == nil {
		err = r.startSession()
	}
	if err != nil {
		return err
	}
	if most := r.program.Restart; most > 0 {
		end = min(end, j.next+most-r.session.asked)
	}
	r.session.asked += end - j.next
	r.session.pace.due.Add(int64(end - j.next))
	select {
	case r.session.spans <- span{j.task, settings, r.study.Layout, j.seeds, len(j.scenario.Model.Streams), j.next, end}:
	case <-ctx.Done():
		return ctx.Err()
	}
	return r.takeAnswers(ctx, j, end, alone)
}

// fitting cuts a span short of the first replication that has no substream.
func (r *Runner) fitting(j *job, end uint64) (uint64, *failure) {
	layout := r.study.Layout
	if j.task.Lane != 0 && !layout.HasLanes() {
		return 0, refused("%s is too short for pilot runs and independent scenarios; use the default generator",
			layout.Name())
	}
	number, _ := substream(j.task, j.next)
	if err := layout.Fit(number + 1); err != nil {
		return 0, refused("%v", err)
	}
	if r.program.SeedMax > 0 {
		end = min(end, j.seeds.Len())
	}
	if j.task.Antithetic {
		return min(end, 2*layout.Replications()), nil
	}
	return min(end, layout.Replications()), nil
}

func (r *Runner) takeAnswers(ctx context.Context, j *job, end uint64, alone bool) error {
	s, timeout := r.session, r.program.Timeout
	limit, tick := newDeadline(timeout), time.NewTicker(emitEvery/2)
	defer limit.Stop()
	defer tick.Stop()
	since, named, longest := time.Now(), false, time.Duration(0)
	for j.next < end {
		var a *answer
		select {
		case a = <-s.answers:
		case <-tick.C:
			r.warnOfSilence(s)
			named = named || r.warnOfHang(j, time.Since(since), !s.answered, func() transcript {
				return transcript{s.reader.log.peek(), s.stderr.peek()}
			})
			if err := j.batches.flushIfDue(); err != nil {
				return err
			}
			continue
		case <-s.Done():
			a = s.lastAnswer()
			if a == nil {
				return r.earlyExit()
			}
		case <-limit.C:
			if len(s.answers) == 0 {
				_, printed := r.endSession(false)
				f := timedOut("the program gave no answer", timeout)
				if j.next == 0 {
					f.cause += ", and check that it flushes each answer"
				}
				return f.with(printed)
			}
			a = <-s.answers
		case <-ctx.Done():
			return ctx.Err()
		}
		starting := !s.answered
		if err := r.takeAnswer(j, a, alone); err != nil {
			return err
		}
		if timeout > 0 {
			limit.Reset(timeout)
		}
		now := time.Now()
		if took := now.Sub(since); took > longest {
			longest = r.install.pace.note(j.task, took, starting)
		}
		since, named = now, false
	}
	return nil
}

// lastAnswer returns an answer that an ended process left in its pipe, or nil.
func (s *session) lastAnswer() *answer {
	select {
	case a := <-s.answers:
		return a
	case <-s.read:
	case <-time.After(drainLimit):
	}
	if len(s.answers) > 0 {
		return <-s.answers
	}
	return nil
}

func (r *Runner) earlyExit() error {
	answered := r.session.answered
	exit, printed := r.endSession(false)
	switch {
	case exit.Lost:
		return guard.ErrLost
	case exit.Success && !answered:
		return crashed("the program ended without an answer; it must read requests and answer each. With an SDK, " +
			"its last step is to serve the model, as `simrep.serve(model)` does in Python. " +
			"For one that prints its results and ends, write `command` in place of `program`").with(printed)
	}
	return crashed("the program %s", exit.How).with(printed)
}

// warnOfSilence is all that can be done for a program that has never answered: it may only be slow.
func (r *Runner) warnOfSilence(s *session) {
	if s.answered || r.opts.Warn == nil {
		return
	}
	var message string
	switch waited, line := time.Since(s.started), s.reader.nearMiss.Load(); {
	case line != nil && waited > nearMissWarning:
		message = fmt.Sprintf(`the program printed %s, which is not an answer, and simrep is waiting for one. `+
			`An answer is one line of JSON, such as {"replication": 0, "metrics": {"wait": 3.2}}`, *line)
	case waited > silenceWarning:
		message = fmt.Sprintf("the program has given no answer in %v. If it is not just slow, check that it reads "+
			"one request at a time, and that it ends each answer with a newline and flushes it", silenceWarning)
	default:
		return
	}
	r.install.silence.Do(func() { r.opts.Warn(message) })
}

func (r *Runner) takeAnswer(j *job, a *answer, alone bool) error {
	s := r.session
	if a.Loaded != nil {
		s.environment = r.withLoaded(s.environment, a.Loaded, s.started)
	}
	if err := j.batches.from(s.environment); err != nil {
		return err
	}
	if notice, ok := a.Notice.(string); ok && r.opts.Warn != nil {
		r.install.advice.Do(func() { r.opts.Warn(clip(notice, maxWarningBytes)) })
	}
	result, f := r.readAnswer(j, a)
	// With requests queued, stderr runs on, so that a crash has all its last words.
	if alone || f != nil {
		s.stderr.catchUp()
		result.printed = transcript{a.stdout, s.stderr.take()}
	}
	if f != nil {
		f.survived = r.program.Skips() && a.Serving == true && !f.fatal
		return f.with(result.printed)
	}
	if !s.answered {
		if err := j.batches.flush(); err != nil {
			return err
		}
		s.answered, r.opener, r.opened = true, j.next, true
	}
	return r.record(j, result)
}

func (r *Runner) readAnswer(j *job, a *answer) (result result, f *failure) {
	f = a.check(j.next)
	if f != nil {
		return result, f
	}
	result.metrics, f = a.metrics(r.wanted)
	if f != nil {
		return result, f
	}
	result.notes = a.notes(j.next)
	a.addFacts(&result, j)
	result.series, f = r.series(a, j.task.Series, j.next)
	return result, f
}
