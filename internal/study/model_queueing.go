package study

import (
	"math"
	"slices"
	"strings"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/models/network"
	"github.com/simrep/simrep/internal/warning"
	"github.com/simrep/simrep/rngstreams/variate"
)

const (
	maxServers = 1_000_000_000
	// maxLevels bounds a list of percentiles or thresholds, and a distribution.
	maxLevels = 1000
	// maxMetricBytes bounds the names of all metrics together, so that a batch has room for values.
	maxMetricBytes = 128 << 10
	unusedStream   = "unused"
)

// A queueingReader reads what `queue` and `network` have in common.
type queueingReader struct {
	model  *Model
	inputs []input
	// scheduled says that some rate or number of servers changes with time.
	scheduled bool
	// disciplined says that some station names its discipline.
	disciplined bool
	// firstLateStream follows the streams of arrivals, services and routes. See lateInput.
	firstLateStream int
}

// namedParts returns the entries of a map of classes, sources or stations.
func namedParts(n *node, most int) []*node {
	parts := n.entries()
	if len(parts) == 0 || len(parts) > most {
		n.fail("has %d entries, but must have 1 to %d, each under its own name", len(parts), most)
		return nil
	}
	return parts
}

// readPriority reads a class's priority, after the stations.
func (q *queueingReader) readPriority(n *node, position int) int {
	if n.has("priority") && !q.disciplined {
		n.get("priority").fail(
			"has no effect, since jobs are served in order of arrival. Add `discipline: priority` where they queue")
	}
	return int(n.or("priority", position+1).count(0, math.MaxInt32))
}

func (q *queueingReader) nameStream(stream int, name string) {
	m := q.model
	for len(m.Streams) <= stream {
		m.Streams = append(m.Streams, unusedStream)
	}
	if m.Streams[stream] == unusedStream {
		m.Streams[stream] = name
	}
}

// duration reads a gap or a service. Until its file is loaded, an input from a
// file is represented by one recorded value, its mean if that is known.
func (q *queueingReader) duration(n *node, name string, stream int) *engine.Source {
	if slices.ContainsFunc(q.inputs, func(in input) bool { return in.Name == name }) {
		n.fail("a second input would be named %q. Rename a station or class", name)
	}
	in := n.input(name, stream, notNegative)
	q.inputs = append(q.inputs, in)
	q.nameStream(stream, name)
	source := in.Source
	if in.trace != nil {
		source.Values = []float64{in.mean}
		if math.IsNaN(in.mean) {
			source.Values[0] = 1
		}
	}
	return &source
}

// arrival reads the times between arrivals, or the rates of a Poisson process.
func (q *queueingReader) arrival(n *node, name string, stream int) (engine.Source, []network.Step) {
	// A hyperexponential distribution has `rates` too, but they are numbers.
	if rates := n.get("rates"); !rates.present() ||
		n.has("dist") && !slices.ContainsFunc(rates.children, (*node).isMap) {
		q.checkPoissonGaps(n)
		return *q.duration(n, name, stream), nil
	}
	steps := q.steps(n.keys("rates").get("rates"), "rate", (*node).nonNegative)
	unit, err := variate.NewExponential(1)
	n.check(err)
	in := input{Source: engine.Source{Name: name, Dist: unit, Stream: stream}, mean: 1, random: true}
	q.inputs, q.model.Inputs = append(q.inputs, in), append(q.model.Inputs, Input{Name: name, Mean: 1})
	q.nameStream(stream, name)
	return in.Source, steps
}

// checkPoissonGaps catches the Poisson distribution where a Poisson process is meant.
func (q *queueingReader) checkPoissonGaps(n *node) {
	const remedy = "For Poisson arrivals, write {dist: exponential, rate: ...}"
	switch {
	case !n.get("dist").is("poisson"):
	case !n.has("mean"):
		n.fail("is the time between arrivals, and `poisson` is a count. " + remedy)
	case !n.has("shift"):
		q.model.Warnings = append(q.model.Warnings, stats.Warning{Code: warning.PoissonGaps,
			Message: n.path() + " makes the times between arrivals whole numbers with a Poisson distribution. " +
				remedy +
				"; `shift: 0` silences this."})
	}
}

// steps reads a schedule: a list of {from, key}.
func (q *queueingReader) steps(n *node, key string, value func(*node) float64) []network.Step {
	q.scheduled = true
	if !n.isList() || len(n.children) == 0 {
		n.fail("expected a list of steps, as [{from: 0, %s: 1}, {from: 60, %s: 2}]", key, key)
		return nil
	}
	var steps []network.Step
	for i, item := range n.children {
		from := item.keys("from", key).get("from")
		step := network.Step{From: from.nonNegative(), Value: value(item.get(key))}
		if i == 0 && step.From != 0 {
			from.fail("is %v, but a schedule starts at 0. Count time from the opening, or add a first step from 0",
				step.From)
		} else if i > 0 && step.From <= steps[i-1].From {
			from.fail("is %v, which is not after the step before. List the steps in order of time", step.From)
		}
		steps = append(steps, step)
	}
	return steps
}

// station reads the servers, capacity, discipline and breakdowns of the i-th station.
// The names of its inputs start with the prefix.
func (q *queueingReader) station(n *node, prefix string, i int) network.Station {
	var s network.Station
	switch servers := n.or("servers", 1); {
	case servers.isList():
		s.Shifts = q.steps(servers, "count", func(n *node) float64 { return float64(n.count(0, maxServers)) })
	case servers.isInfinite():
		s.Servers = network.Infinite
	default:
		s.Servers = int(servers.count(1, maxServers))
	}
	if capacity := n.or("capacity", "infinite"); !capacity.isInfinite() {
		s.Capacity = int(capacity.count(1, maxServers))
	}
	q.disciplined = q.disciplined || n.has("discipline")
	disciplines := []string{"fifo", "lifo", "priority", "ps", "sjf"}
	s.Discipline = network.Discipline(slices.Index(disciplines,
		n.or("discipline", "fifo").choice("discipline", disciplines...)))
	if s.Discipline == network.ShortestFirst {
		n.r.needsNumerics2()
	}
	s.Preemptive = n.or("preemptive", false).boolean()
	s.Blocks, s.Breakdowns = readWhenFull(n), q.breakdowns(n.get("breakdowns"), prefix, i)
	return s
}

// isInfinite reports whether the node says so, or is a param that does.
func (n *node) isInfinite() bool {
	if n.kind != kindScalar {
		return false
	}
	word, isParam := n.r.params[n.raw].(string)
	if !isParam {
		word = n.raw
	}
	infinite := n.r.params[word] == nil && slices.Contains([]string{"infinite", "infinity", "inf", ".inf", "unlimited"},
		strings.ToLower(word))
	if infinite && !isParam {
		n.canonical = "infinite"
	}
	return infinite
}

func (q *queueingReader) repeat(n *node) float64 {
	if !n.has("repeat") {
		return 0
	}
	if !q.scheduled {
		n.get("repeat").fail(
			"has no schedule to repeat. Remove it, or give an arrival `rates` or list the shifts under `servers`")
	}
	return n.get("repeat").positive()
}

func (q *queueingReader) distributions(n *node) network.Distributions {
	var d network.Distributions
	d.Percentiles = readLevels(n.get("percentiles"), readPercentile)
	if levels := n.get("distribution"); levels.present() {
		levels.keys("in_system", "queue_length")
		upTo := func(highest *node) int {
			if !highest.present() {
				return 0
			}
			return int(highest.count(0, maxLevels)) + 1
		}
		d.InSystem, d.QueueLength = upTo(levels.get("in_system")), upTo(levels.get("queue_length"))
	}
	if exceeds := n.get("exceeds"); exceeds.present() {
		d.Exceeds = map[string][]float64{}
		for _, entry := range exceeds.keys("wait", "response", "queue_length", "in_system").children {
			d.Exceeds[entry.key] = readLevels(entry, (*node).nonNegative)
		}
	}
	return d
}

// readLevels reads one number or a list of them.
func readLevels(n *node, read func(*node) float64) []float64 {
	switch {
	case !n.present():
		return nil
	case n.kind == kindScalar:
		return []float64{read(n)}
	case len(n.children) > maxLevels:
		n.fail("has %d entries; the limit is %d. Keep those that matter", len(n.children), maxLevels)
		return nil
	}
	var levels []float64
	for _, item := range n.list() {
		levels = append(levels, read(item))
	}
	return levels
}

// readPercentile reads 95 or 95%.
func readPercentile(n *node) float64 {
	digits, percent := strings.CutSuffix(n.raw, "%")
	p, literal := parseNumber(strings.TrimSpace(digits))
	if percent && literal {
		n.canonical = FormatParam(p) + "%"
	} else if p = n.number(); p > 0 && p < 1 {
		n.fail("%v is ambiguous. Write %.10g%% for that share of the jobs, or %v%% for that percentile", p, 100*p, p)
	}
	if p < 0 || p > 100 {
		n.fail("is %v, but a percentile is from 0 to 100. Change it", p)
	}
	return p
}

// A sourceLoader replaces inputs from files by their content. It keeps the first error.
type sourceLoader struct {
	*queueingReader
	files Files
	err   error
}

func (q *queueingReader) loader(files Files) *sourceLoader {
	return &sourceLoader{queueingReader: q, files: files}
}

func (l *sourceLoader) source(s *engine.Source) *engine.Source {
	if s == nil || !s.Recorded() || l.err != nil {
		return s
	}
	var loaded engine.Source
	loaded, l.err = l.inputNamed(s.Name).load(l.files)
	return &loaded
}
