package network

import (
	"errors"
	"slices"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/eventlist"
	"github.com/simrep/simrep/rngstreams/variate"
)

// A Model simulates one network. It is an [engine.Model].
type Model struct {
	now    float64
	events eventlist.List
	// An event's id is a source, then a station's shared processor, then a
	// station's next shift, then a server that fails or is repaired, and from
	// firstJob on the job whose service ends. See also deadlineEvent.
	firstJob uint32
	jobs     []job
	free     uint32 // heads the list of unused jobs
	present  int
	born     int64
	fetched  uint16 // keeps the loads of prefetch alive

	// None of these is used by a network that is basic.
	basic     bool
	details   []jobDetail // one for each job
	owners    []*station  // of each server that can fail
	inBatch   bool
	sorting   []*station // where the jobs of the batch wait until all have come
	waitedFor []*station // by checkDeadlock

	sources    []source
	soleSource *source // nil unless there is exactly one
	stations   []station
	classes    []class
	whole      tally // end to end
	window     window
	watch      watchdog

	// patience is maxIdleEvents and most is MaxPresent, except in tests.
	patience uint64
	most     int

	config         Config
	initial        int   // config.InitialJobs()
	recorded       int64 // config.RecordedJobs()
	inputs         []*input
	routers        []*router
	visits         [][]bool // by class and station
	metrics        []*metric
	firstPoint     int // the metrics from here on are the points of curves
	curves         []curve
	instants       []float64 // of this replication's observations, counted from time 0
	flows          []flow
	names          []string // of the metrics, and then of their weights
	weighted       []string
	histograms     histograms
	observer       Observer
	single         bool  // made by NewSingle
	noRegeneration error // config.CheckRegeneration()
	// suspect says that the traffic equations found no overload but could miss one.
	suspect bool
	// overtaking says that an arrival can change what becomes of an earlier job.
	overtaking bool
	// endless says that measured jobs might never leave if arrivals went on.
	endless bool

	rep    *engine.Replication
	tracer engine.Tracer
	state  [3]engine.Variable
}

type source struct {
	id        uint32
	class     uint16
	gaps      *engine.Input
	batch     *engine.Input // nil for single jobs
	rates     cursor
	to        *router
	irregular bool // runFast may not handle it
	// mayEnd says that the run ends with the recorded gaps, so that to use them up is no fault.
	mayEnd bool
	// lastRecorded is the time of the last recorded arrival.
	lastRecorded float64
}

type class struct {
	tally
	reference *station // nil for a class that is not closed
	inWhole   bool     // counts in the network's own response and throughput
}

type input struct {
	*engine.Input
	source engine.Source
	// rate is about how many values are taken in a unit of time, and share how
	// many for each arrival.
	rate, share float64
}

// An Observer follows the station of a model made by [NewSingle].
type Observer interface {
	// Open reports the end of a warm-up, and Close the end of arrivals.
	Open(time float64)
	Close(time float64)
	// Start reports that a service starts. For the jobs that still wait when the
	// replication ends, start is +Inf.
	Start(arrival, start, service float64, measured bool)
}

// New returns a model of the network. It keeps c, which must not change.
func New(c Config) (*Model, error) {
	m, err := build(c)
	if err != nil {
		return nil, err
	}
	m.listNetworkMetrics()
	m.suspect = len(c.Overloaded(c.Loads())) == 0
	return m, m.nameMetrics()
}

// NewSingle returns a model of a network of one station, whose metrics are the
// station's, without its name. The observer may be nil; if it is not, the
// discipline must be FIFO and the network basic.
func NewSingle(c Config, observer Observer) (*Model, error) {
	if len(c.Stations) != 1 || observer != nil && (c.Stations[0].Discipline != FIFO || !c.Basic()) {
		return nil, errors.New("network: NewSingle needs one station, and FIFO to be observed")
	}
	m, err := build(c)
	if err != nil {
		return nil, err
	}
	m.observer, m.single = observer, true
	m.listStationMetrics("", &m.stations[0])
	m.listOvertime()
	return m, m.nameMetrics()
}

// Metrics implements [engine.Model]. The weights come last.
func (m *Model) Metrics() []string { return m.names }

// Weighted names the metrics that have a weight, which is their denominator.
func (m *Model) Weighted() []string { return m.weighted }

func build(c Config) (*Model, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	m := &Model{
		config:   c,
		patience: maxIdleEvents,
		most:     MaxPresent,
		recorded: c.RecordedJobs(),
		firstJob: uint32(len(c.Sources) + 2*len(c.Stations) + c.failingServers()),
		basic:    c.Basic(),
		sources:  make([]source, len(c.Sources)),
		stations: make([]station, len(c.Stations)),
		classes:  make([]class, len(c.Classes)),
	}
	m.initial, m.noRegeneration = c.InitialJobs(), c.CheckRegeneration()
	if c.Steady || len(c.Observe.Instants) > 0 {
		m.overtaking, m.endless = c.allowsOvertaking(), c.endless()
	}
	m.events.Upcoming = m.prefetch
	m.jobs = make([]job, m.firstJob)
	b := builder{
		Model: m, bySource: map[*engine.Source]*engine.Input{}, byRoute: map[*Route]*router{},
		byStream: map[int]*engine.Input{},
	}
	for i := range c.Sources {
		b.arrivalRate += c.jobRate(&c.Sources[i])
	}
	for i := range c.Sources {
		b.addSource(i)
	}
	for i := range c.Stations {
		b.addStation(i)
	}
	for i := range m.classes {
		if reference := c.Reference(i); reference != Exit {
			m.classes[i].reference = &m.stations[reference]
			m.stations[reference].reference = true
		}
		m.visits = append(m.visits, c.Visits(i))
		m.classes[i].inWhole = m.classes[i].reference == nil || len(c.Sources) == 0
	}
	if len(m.sources) == 1 {
		m.soleSource = &m.sources[0]
	}
	b.makeInputs()
	return m, nil
}

// A builder lets classes share the inputs and routers that the Config shares.
type builder struct {
	*Model
	arrivalRate float64
	bySource    map[*engine.Source]*engine.Input
	byRoute     map[*Route]*router
	byStream    map[int]*engine.Input
}

func (b *builder) addSource(i int) {
	s := &b.config.Sources[i]
	rate, share := b.config.arrivalRate(s), 1.0
	if len(b.sources) > 1 || s.Batch != nil {
		share = rate / b.arrivalRate
	}
	b.sources[i] = source{
		id:    uint32(i),
		class: uint16(s.Class),
		gaps:  b.input(s.Gaps, rate, share),
		rates: cursor{steps: s.Rates, repeat: b.config.Repeat},
		to:    b.router(&s.To, s.Name),
	}
	if s.Batch != nil {
		b.sources[i].batch = b.input(*s.Batch, rate, share)
	}
	for _, gap := range s.Gaps.Values {
		b.sources[i].lastRecorded += gap
	}
}

func (b *builder) addStation(i int) {
	c, s := &b.config.Stations[i], &b.stations[i]
	*s = station{
		config:  c,
		index:   uint16(i),
		room:    MaxPresent + 1,
		shifts:  cursor{steps: c.Shifts, repeat: b.config.Repeat},
		classes: make([]visitor, len(b.classes)),
	}
	s.lines = s.fifo[:]
	if c.Capacity > 0 {
		s.room = c.Capacity
	}
	for k := range s.classes {
		s.classes[k] = visitor{
			service: b.service(c.ServiceOf(k)), patience: b.service(c.PatienceOf(k)),
			to: b.router(c.RouteOf(k), c.Name),
		}
	}
	if c.needsOrder() {
		s.ordered = &orderedLine{details: &b.details}
	}
	if c.Breakdowns != nil {
		b.addFailures(s)
	}
	for _, next := range b.config.blockers(i) {
		s.holds.next, s.holds.count = append(s.holds.next, &b.stations[next]), append(s.holds.count, 0)
	}
	s.detailed = len(c.Shifts) > 0 || s.failures != nil || s.holds.next != nil
	s.plain = c.Discipline == FIFO && s.ordered == nil
	s.stack = c.Discipline == LIFO && s.ordered == nil && !c.Preemptive
	s.sole = s.classes[0]
	if c.Discipline == Priority {
		var levels []int
		for _, k := range b.config.Classes {
			levels = append(levels, k.Priority)
		}
		slices.Sort(levels)
		levels = slices.Compact(levels)
		s.lines = make([]line, len(levels))
		for k := range s.classes {
			s.classes[k].line = slices.Index(levels, b.config.Classes[k].Priority)
		}
	}
}

// service returns the input of a quantity that is drawn for each visit, or nil for no source.
func (b *builder) service(s *engine.Source) *engine.Input {
	if s != nil && b.bySource[s] == nil {
		rate := b.arrivalRate
		if len(b.sources) == 0 {
			rate = 1 / s.Mean()
		}
		b.bySource[s] = b.input(*s, rate, 1)
	}
	return b.bySource[s]
}

func (b *builder) router(route *Route, owner string) *router {
	if route == nil || b.byRoute[route] != nil {
		return b.byRoute[route]
	}
	r := &router{policy: route.Policy, shared: len(b.classes) > 1}
	var sum float64
	for i, t := range route.Targets {
		if route.Policy == Random {
			if route.Probabilities[i] == 0 {
				continue
			}
			sum += route.Probabilities[i]
			r.bounds = append(r.bounds, sum)
		}
		r.targets = append(r.targets, nil)
		if t != Exit {
			r.targets[len(r.targets)-1] = &b.stations[t]
		}
	}
	r.bounds = r.bounds[:max(len(r.bounds)-1, 0)]
	if len(r.targets) > 1 && r.policy != RoundRobin && b.byStream[route.Stream] == nil {
		uniform, _ := variate.NewUniform(0, 1) // a valid range
		b.byStream[route.Stream] = b.input(engine.Source{
			Name: owner + ".route", Dist: uniform, Stream: route.Stream,
		}, 0, 0)
	}
	r.uniforms, r.only, r.chooses = b.byStream[route.Stream], r.targets[0], len(r.targets) > 1
	b.byRoute[route] = r
	b.routers = append(b.routers, r)
	return r
}

// input reserves an input that makeInputs completes.
func (b *builder) input(s engine.Source, rate, share float64) *engine.Input {
	in := &input{Input: new(engine.Input), source: s, rate: rate, share: share}
	b.inputs = append(b.inputs, in)
	return in.Input
}

// makeInputs comes last, when it is known which inputs share a stream.
func (b *builder) makeInputs() {
	users := map[int]int{}
	for _, in := range b.inputs {
		users[in.source.Stream] += count(in.source.Random())
	}
	for _, in := range b.inputs {
		in.source.Shared = users[in.source.Stream] > 1
		*in.Input = *engine.NewInput(in.source)
	}
}
