package network

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/engine"
)

// sumTolerance is how far a route's probabilities may be from summing to 1.
const sumTolerance = 1e-9

// A PartError is a fault in one station or source.
type PartError struct {
	// Kind is "station" or "source".
	Kind, Name string
	Err        error
}

func (e *PartError) Error() string { return fmt.Sprintf("%s %q: %v", e.Kind, e.Name, e.Err) }
func (e *PartError) Unwrap() error { return e.Err }

func (c *Config) stationError(i int, format string, args ...any) error {
	return &PartError{Kind: "station", Name: c.Stations[i].Name, Err: fmt.Errorf(format, args...)}
}

// Validate returns the first reason why the network cannot be simulated.
func (c *Config) Validate() error {
	if err := c.validateSizes(); err != nil {
		return err
	}
	for i := range c.Sources {
		if err := c.validateSource(&c.Sources[i]); err != nil {
			return &PartError{Kind: "source", Name: c.Sources[i].Name, Err: err}
		}
	}
	for i := range c.Stations {
		if err := c.validateStation(&c.Stations[i]); err != nil {
			return c.stationError(i, "%w", err)
		}
	}
	if err := c.validateHorizon(); err != nil {
		return err
	}
	if err := c.validatePaths(); err != nil {
		return err
	}
	return c.validateBlocking()
}

func (c *Config) validateSizes() error {
	switch {
	case len(c.Stations) == 0 || len(c.Stations) > MaxStations:
		return fmt.Errorf("there are %d stations. A network has 1 to %d", len(c.Stations), MaxStations)
	case len(c.Classes) == 0 || len(c.Classes) > MaxClasses:
		return fmt.Errorf("there are %d classes. A network has 1 to %d", len(c.Classes), MaxClasses)
	case len(c.Sources) > MaxSources:
		return fmt.Errorf("there are %d sources. The limit is %d", len(c.Sources), MaxSources)
	case !(c.Repeat >= 0 && c.Repeat <= math.MaxFloat64):
		return fmt.Errorf("`repeat` is %v. It must be positive", c.Repeat)
	}
	total, at := 0, make([]int, len(c.Stations))
	for _, g := range c.Population {
		if !within(g.Station, len(c.Stations)) || !within(g.Class, len(c.Classes)) || g.Jobs < 0 {
			return fmt.Errorf("the population %+v names no station or class, or is negative", g)
		}
		total += min(g.Jobs, MaxPresent+1)
		if total > MaxPresent {
			return fmt.Errorf("the population passes the limit of %d jobs. Make it smaller", MaxPresent)
		}
		at[g.Station] += g.Jobs
		if room := c.Stations[g.Station].Capacity; room > 0 && at[g.Station] > room {
			return c.stationError(g.Station, "starts with %d jobs but has a capacity of %d. Start with fewer",
				at[g.Station], room)
		}
	}
	if len(c.Sources) == 0 && total == 0 {
		return errors.New("there are no jobs. Add `sources`, a `population` or both")
	}
	return c.Distributions.validate()
}

func within(i, n int) bool { return i >= 0 && i < n }

func (d Distributions) validate() error {
	for _, p := range d.Percentiles {
		if !(p >= 0 && p <= 100) {
			return fmt.Errorf("there is no percentile %v. Give one from 0 to 100", p)
		}
	}
	for name := range d.Exceeds {
		if !slices.Contains([]string{"wait", "response", "queue_length", "in_system"}, name) {
			return errors.New("`exceeds` applies to wait, response, queue_length and in_system only")
		}
	}
	return nil
}

func (c *Config) validateSource(s *Source) error {
	if !within(s.Class, len(c.Classes)) {
		return fmt.Errorf("there is no class %d", s.Class)
	}
	if err := errors.Join(validateDurations(&s.Gaps), c.validateSteps(s.Rates), c.validateRoute(&s.To)); err != nil {
		return err
	}
	if err := validateBatch(s.Batch); err != nil {
		return err
	}
	if !s.Gaps.Recorded() && c.Timed() && !(c.jobRate(s)*c.Until <= MaxJobs) {
		return fmt.Errorf("with a mean time of %v between arrivals, more than %.0e jobs would come before `until`. "+
			"Lengthen it, or shorten the run",
			1/c.arrivalRate(s), float64(MaxJobs))
	}
	if len(s.Rates) > 0 && !c.Timed() && c.lastingLevel(s.Rates) == 0 {
		return errors.New(
			"its arrivals end, so a count of `jobs` might never be reached. Use `until`, or `repeat` the rates")
	}
	return nil
}

func (c *Config) validateStation(s *Station) error {
	switch {
	case len(s.Shifts) == 0 && (s.Servers < 1 || s.Servers > Infinite):
		return fmt.Errorf("has %d servers. Give it at least 1", s.Servers)
	case s.Capacity < 0, s.Capacity > 0 && len(s.Shifts) == 0 && s.Servers != Infinite && s.Capacity < s.Servers:
		return fmt.Errorf("`capacity` is %d, less than its %d servers. It counts those in service too, "+
			"so add the servers to the places for waiting", s.Capacity, s.Servers)
	case s.Discipline < FIFO || s.Discipline > ShortestFirst:
		return fmt.Errorf("there is no discipline %d", s.Discipline)
	case s.Preemptive && (s.Discipline == FIFO || s.Discipline == ProcessorSharing):
		return errors.New("only `lifo`, `priority` and `sjf` can be `preemptive`. Change the discipline")
	case s.hasPatience() && (s.Discipline == ProcessorSharing || s.Discipline == LIFO && s.Preemptive):
		return errors.New("under this discipline a job's service begins as it arrives, so its `patience` would " +
			"never run out. Remove one of the two")
	case (c.Drain || !c.Timed()) && c.shutsDown(s):
		return errors.New("its last shift has no server, so the jobs that are left would never be served. " +
			"Keep a server on, `repeat` the shifts, or use `until` without `drain`")
	case slices.ContainsFunc(s.Shifts, func(step Step) bool {
		return step.Value != math.Floor(step.Value) || step.Value > Infinite
	}):
		return errors.New("a shift must have a whole number of servers")
	}
	err := errors.Join(c.validateSteps(s.Shifts), validateDurations(s.Service), c.validateRoute(s.To),
		validateDurations(s.Patience), c.validateBreakdowns(s))
	for _, rule := range s.ByClass {
		err = errors.Join(err, validateDurations(rule.Service), validateDurations(rule.Patience),
			c.validateRoute(rule.To))
	}
	return err
}

func validateDurations(s *engine.Source) error {
	switch {
	case s == nil:
	case !s.Recorded():
		if low, _ := s.Dist.Support(); low < 0 {
			return fmt.Errorf("%s can be negative, which no duration can. "+
				"Truncate it at 0, or choose a distribution such as lognormal or gamma", s.Name)
		}
	case len(s.Values) == 0:
		return fmt.Errorf("%s has neither a distribution nor recorded values", s.Name)
	case slices.ContainsFunc(s.Values, func(v float64) bool { return !(v >= 0) }):
		return fmt.Errorf("%s has a negative value in %s, which no duration can", s.Name, s.Origin)
	}
	return nil
}

func (c *Config) validateSteps(steps []Step) error {
	for i, step := range steps {
		switch {
		case i == 0 && step.From != 0:
			return fmt.Errorf("its schedule starts at %v. Start it from 0, and count time from there", step.From)
		case i > 0 && !(step.From > steps[i-1].From):
			return fmt.Errorf("its schedule goes from time %v to time %v. List the steps in order", steps[i-1].From,
				step.From)
		case c.Repeat > 0 && step.From >= c.Repeat:
			return fmt.Errorf("its schedule has a step at %v, but repeats after %v. "+
				"Drop the step, or lengthen `repeat`", step.From, c.Repeat)
		case !(step.Value >= 0 && step.Value <= math.MaxFloat64):
			return fmt.Errorf("its schedule has the value %v. It must be 0 or more", step.Value)
		}
	}
	return nil
}

func (c *Config) validateRoute(r *Route) error {
	if r == nil {
		return nil
	}
	if len(r.Targets) == 0 || r.Policy < Random || r.Policy > ShortestQueue {
		return errors.New("its route leads nowhere. Name a station or `exit`")
	}
	for _, t := range r.Targets {
		if t == Exit && r.Policy == ShortestQueue {
			return errors.New("`exit` has no queue to compare. List stations only under `shortest_queue`")
		}
		if t != Exit && !within(t, len(c.Stations)) {
			return fmt.Errorf("there is no station %d", t)
		}
	}
	if r.Policy != Random {
		return nil
	}
	if len(r.Probabilities) != len(r.Targets) || slices.ContainsFunc(r.Probabilities, func(p float64) bool {
		return p < 0
	}) {
		return errors.New("its route needs one probability from 0 to 1 for each target")
	}
	var sum float64
	for _, p := range r.Probabilities {
		sum += p
	}
	if !(math.Abs(sum-1) <= sumTolerance) {
		return fmt.Errorf("the probabilities under `to` sum to %.10g. "+
			"Make them sum to 1, with `exit` for the jobs that leave (1/3 may be written as such)", sum)
	}
	return nil
}

func (c *Config) validateHorizon() error {
	switch {
	case c.Jobs != 0 && c.Until != 0:
		return errors.New("`jobs` and `until` are both given. Keep one of them")
	case c.Jobs < 0 || c.Jobs > MaxJobs || !(c.Until >= 0 && c.Until <= math.MaxFloat64):
		return fmt.Errorf("the length is out of range. Give 1 to %.0e `jobs`, or a positive `until`", float64(MaxJobs))
	case !c.Timed() && len(c.Sources) == 0:
		return errors.New("a network without sources has no arrivals to count. Give its length as a time, with `until`")
	case !c.Timed() && c.Jobs == 0 && c.RecordedJobs() <= 0:
		return errors.New("the run has no end. Add `jobs: 1000` or `until: 480`")
	case len(c.Observe.Instants) > 0 && !c.Timed():
		return errors.New("`observe` looks at set times, which a count of jobs may never reach. " +
			"Give the length as a time, with `until`")
	case c.DropTail && !c.Drains():
		return errors.New(
			"`drop_tail` has nothing to drop, since the run does not drain. Remove it, or add `drain: true`")
	}
	return nil
}

// RecordedArrivals reports whether every source replays a trace.
func (c *Config) RecordedArrivals() bool {
	return !slices.ContainsFunc(c.Sources, func(s Source) bool { return !s.Gaps.Recorded() })
}

// RecordedJobs returns how many arrivals the traces provide for, or 0 if they
// set no end: all the arrivals if every source is recorded, or else the services
// of a lone station that each job visits once.
func (c *Config) RecordedJobs() int64 {
	var jobs int64
	if c.RecordedArrivals() {
		for _, s := range c.Sources {
			jobs += int64(len(s.Gaps.Values))
		}
		return jobs
	}
	if service := c.LoneService(); service != nil && service.Recorded() {
		jobs = int64(len(service.Values) - c.InitialJobs())
	}
	return max(jobs, 0)
}

// LoneService returns the service that each job takes exactly once, if the
// network is a single queue, and otherwise nil.
func (c *Config) LoneService() *engine.Source {
	s := &c.Stations[0]
	bypasses := func(s Source) bool { return slices.Contains(s.To.Targets, Exit) }
	if len(c.Stations) > 1 || len(s.ByClass) > 0 || s.To == nil || slices.Contains(s.To.Targets, 0) ||
		slices.ContainsFunc(c.Sources, bypasses) {
		return nil
	}
	return s.Service
}

// InitialJobs returns the size of the population.
func (c *Config) InitialJobs() int {
	jobs := 0
	for _, g := range c.Population {
		jobs += g.Jobs
	}
	return jobs
}

// Lengths returns the warm-up and the measured length of a replication, in
// jobs or time. A warm-up comes out of a trace that sets the end.
func (h *Horizon) Lengths(r *engine.Replication, recordedJobs int64) (warmup, length float64, err error) {
	if h.Timed() {
		return r.Warmup, r.LengthOr(h.Until), nil
	}
	warmup, length = math.Ceil(r.Warmup), math.Ceil(r.LengthOr(float64(h.Jobs)))
	if length == 0 {
		length = float64(recordedJobs) - warmup
		if length < 1 {
			return 0, 0, fmt.Errorf("the warm-up of %.0f jobs leaves none of the trace's %d to measure. Shorten it",
				warmup, recordedJobs)
		}
	}
	if max(warmup, length) > MaxJobs {
		return 0, 0, fmt.Errorf("a run of %.3g jobs passes the limit of %.0e. Shorten it", max(warmup, length),
			float64(MaxJobs))
	}
	return warmup, length, nil
}
