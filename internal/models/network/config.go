// Package network simulates open, closed and mixed queueing networks with an
// event loop.
//
// Events at the same instant happen in this order: changes of shift and repairs,
// departures, abandonments and failures, arrivals from sources, and then the
// start or end of measuring. Among equals, the one scheduled first goes first.
package network

import (
	"math"
	"slices"

	"github.com/simrep/simrep/engine"
)

// Limits of a network.
const (
	MaxStations = 1000
	MaxSources  = 1000
	MaxClasses  = 100
	// MaxMetrics leaves a batch of results room for the means of ten inputs.
	MaxMetrics = 1990
	// MaxPresent is the most jobs in the network at once. A replication that
	// passes it fails.
	MaxPresent = 1 << 22
	// MaxJobs is the most arrivals in a warm-up or a measured length.
	MaxJobs = 1_000_000_000_000
)

const (
	// Infinite is the number of servers of a station at which nobody waits.
	Infinite = math.MaxInt32
	// Exit stands for the outside in a Route.
	Exit = -1
)

// Config describes a network. Stations and classes are referred to by index.
type Config struct {
	// Classes has at least one element.
	Classes  []Class
	Sources  []Source
	Stations []Station
	// Population is present at time 0. A class without a source whose jobs
	// cannot leave is closed, and its first Group marks its reference station.
	Population []Group
	Horizon
	// Repeat is the period after which all rates and shifts start over. With 0,
	// the last step of each holds for ever.
	Repeat float64
	// Distributions applies to end-to-end response, and to every station that is
	// not Quiet.
	Distributions Distributions
	Observe       Observe
	// Pooled adds a weight for each metric that is a ratio. See [Model.Weighted].
	Pooled bool
}

// Basic reports whether the network has no batches, patience, breakdowns, blocking or
// shortest-first service. The fast paths and the classical formulas need that.
func (c *Config) Basic() bool {
	return !slices.ContainsFunc(c.Sources, func(s Source) bool { return s.Batch != nil }) &&
		!slices.ContainsFunc(c.Stations, func(s Station) bool { return s.needsOrder() || s.Blocks })
}

// needsOrder reports whether the station's jobs wait in an orderedLine.
func (s *Station) needsOrder() bool {
	return s.hasPatience() || s.Breakdowns != nil || s.Discipline == ShortestFirst
}

// Horizon says how long a replication is. With neither Jobs nor Until it ends
// with its recorded arrivals.
type Horizon struct {
	// Jobs is the number of measured arrivals. They are all served to the end.
	Jobs int64
	// Until is the measured time, which follows the warm-up.
	Until float64
	// Drain serves the jobs that are left when Until has passed.
	Drain bool
	// DropTail ends time averages and throughput when arrivals end, and not at
	// the last departure.
	DropTail bool
	// Steady measures so that the system cannot tell: time averages and throughput
	// end with the measured arrivals, and others follow them until every measured
	// job has left. Drain then only asks for the overtime, and DropTail for nothing.
	Steady bool
}

// Timed reports whether the unit of length is time, and not jobs.
func (h *Horizon) Timed() bool { return h.Until > 0 }

// Drains reports whether measured jobs are all served to the end.
func (h *Horizon) Drains() bool { return h.Steady || h.Drain || !h.Timed() }

// AveragesTail reports whether time averages and throughput go on after the measured arrivals.
func (h *Horizon) AveragesTail() bool { return h.Drains() && !h.DropTail && !h.Steady }

// A Class is a kind of job.
type Class struct {
	Name string
	// Priority orders classes under the Priority discipline, the lowest first.
	Priority int
}

// A Source sends jobs of one class into the network.
type Source struct {
	Name  string
	Class int
	// Gaps are the times between arrivals.
	Gaps engine.Source
	// Rates, if given, speed up the clock that Gaps are measured on. With
	// exponential gaps of mean 1 the arrivals are a Poisson process of that rate.
	Rates []Step
	// Batch, if given, is the number of jobs that come with each arrival. A count
	// of jobs never splits a batch.
	Batch *engine.Source
	To    Route
}

// A Step is one piece of a schedule. The first is from time 0, and the others
// follow in order.
type Step struct {
	From  float64
	Value float64
}

// A Station is a set of equal servers and their queue.
type Station struct {
	Name string
	// Service and To apply to the classes that ByClass does not provide for. They
	// may be nil if no such class comes here.
	Service *engine.Source
	To      *Route
	// Patience, if given, is how long a job waits for its service to begin before
	// it leaves the network. ByClass may replace it too.
	Patience *engine.Source
	ByClass  []ClassRule
	// Servers is at least 1, or Infinite. Shifts, if given, replace it; a server
	// whose shift ends first finishes its job.
	Servers int
	Shifts  []Step
	// Capacity counts those in service too, and 0 is no limit. A job that finds
	// the station full is lost, unless Blocks is set and it comes from another
	// station. Then it keeps its server there until it can move.
	Capacity   int
	Blocks     bool
	Breakdowns *Breakdowns
	Discipline Discipline
	// Preemptive lets an arrival interrupt a service, which resumes later. It
	// applies to LIFO, Priority and ShortestFirst.
	Preemptive bool
	// Quiet leaves the station's metrics out.
	Quiet bool
}

// A ClassRule gives one class a service, a route or a patience of its own at a station.
type ClassRule struct {
	Class    int
	Service  *engine.Source
	To       *Route
	Patience *engine.Source
}

// ServiceOf returns a class's service at the station, or nil.
func (s *Station) ServiceOf(class int) *engine.Source {
	for _, rule := range s.ByClass {
		if rule.Class == class && rule.Service != nil {
			return rule.Service
		}
	}
	return s.Service
}

// RouteOf returns a class's route from the station, or nil.
func (s *Station) RouteOf(class int) *Route {
	for _, rule := range s.ByClass {
		if rule.Class == class && rule.To != nil {
			return rule.To
		}
	}
	return s.To
}

// A Discipline decides who is served next.
type Discipline int

// The disciplines.
const (
	FIFO Discipline = iota
	LIFO
	// Priority serves by Class.Priority, and equals in order of arrival.
	Priority
	// ProcessorSharing serves everybody at once, none faster than one server would.
	ProcessorSharing
	// ShortestFirst serves the job that has the least service left.
	ShortestFirst
)

// A Route says where a job goes next.
type Route struct {
	Policy Policy
	// Targets are stations, or Exit.
	Targets []int
	// Probabilities go with Targets under the Random policy, and sum to 1.
	Probabilities []float64
	// Stream serves random choices and ties between shortest queues. The routes
	// of one station may share it.
	Stream int
}

// To returns the route that always leads to one station, or to Exit.
func To(target int) *Route {
	return &Route{Targets: []int{target}, Probabilities: []float64{1}}
}

// A Policy chooses among a route's targets.
type Policy int

// The policies.
const (
	Random Policy = iota
	RoundRobin
	// ShortestQueue picks the station with the fewest jobs, those in service included.
	ShortestQueue
)

// A Group is some jobs of one class at one station.
type Group struct {
	Station, Class, Jobs int
}

// Distributions asks for metrics beyond means.
type Distributions struct {
	// Percentiles, from 0 to 100, give "wait.p95" and "response.p95".
	Percentiles []float64
	// InSystem = n gives "in_system.eq0" and so on below n: the share of time
	// with so many jobs. QueueLength does the same for those waiting.
	InSystem, QueueLength int
	// Exceeds gives, for the metrics "wait" and "response", the share of jobs
	// above each threshold, as "wait.over2"; and for "in_system" and
	// "queue_length" the share of time.
	Exceeds map[string][]float64
}

// OfDurations reports whether anything is asked of the waits and responses.
func (d Distributions) OfDurations() bool {
	_, wait := d.Exceeds["wait"]
	_, response := d.Exceeds["response"]
	return len(d.Percentiles) > 0 || wait || response
}

// OfCounts reports whether anything is asked of the numbers of jobs.
func (d Distributions) OfCounts() bool {
	_, inSystem := d.Exceeds["in_system"]
	_, queueLength := d.Exceeds["queue_length"]
	return d.InSystem > 0 || d.QueueLength > 0 || inSystem || queueLength
}
