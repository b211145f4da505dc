package study

import (
	"errors"
	"slices"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/network"
	"github.com/simrep/simrep/internal/ui/suggest"
)

// Position i among the sources and among the stations has four streams, so that
// appending either changes no other. A lone source and station have a queue's.
const (
	arrivalStream = iota
	serviceStream
	stationRouteStream
	sourceRouteStream
	streamsPerPosition
)

const (
	exitName = "exit"
	// populationClass is the class of a closed population that names none.
	populationClass = "population"
)

func init() { models["network"] = readNetwork }

type networkReader struct {
	queueingReader
	network.Config
	stationNames []string
}

func readNetwork(n *node, m *Model) {
	n.keys("sources", "stations", "population", "classes", "measure",
		"jobs", "until", "drain", "drop_tail", "repeat", "percentiles", "distribution", "exceeds", "observe")
	c := &networkReader{queueingReader: queueingReader{model: m}}
	c.read(n)
	if n.r.failed() {
		return
	}
	c.Horizon = c.horizon(n, c.Config)
	c.Observe = c.observe(n, c.Horizon)
	if n.r.failed() {
		return
	}
	checked := c.Config
	checked.Horizon = c.withLength(c.Horizon)
	model, err := network.New(checked)
	if part, ok := errors.AsType[*network.PartError](err); ok {
		n.get(part.Kind + "s").get(part.Name).check(part.Err)
	}
	n.check(err)
	if err != nil {
		return
	}
	c.describe(n, model, checked)
	m.Config, m.New = checked, c.build
}

func (c *networkReader) read(n *node) {
	stations := namedParts(n.get("stations"), network.MaxStations)
	c.firstLateStream = streamsPerPosition * max(len(stations), len(n.get("sources").children))
	for _, entry := range stations {
		c.stationNames = append(c.stationNames, entry.key)
		if entry.key == exitName {
			entry.fail("`exit` is where jobs leave the network. Give the station another name")
		}
	}
	if n.has("sources") {
		for i, entry := range namedParts(n.get("sources"), network.MaxSources) {
			c.readSource(entry, i)
		}
	}
	unnamed := c.readPopulation(n.get("population"))
	for i, entry := range stations {
		c.readStation(entry, i)
	}
	if len(c.Sources) == 0 && len(c.Population) == 0 {
		n.fail("there are no jobs. Add `sources`, a `population` or both")
	}
	if n.r.failed() {
		return
	}
	c.classifyPopulation(n.get("population"), unnamed)
	c.readPriorities(n.get("classes"))
	c.readMeasure(n.get("measure"))
	c.Repeat, c.Distributions = c.repeat(n), c.distributions(n)
	c.Pooled = c.model.Measure.Pooled
}

func (c *networkReader) readSource(n *node, i int) {
	if n.has("patience") {
		n.get("patience").fail("belongs where jobs wait. Put it under a station, or under the station's `classes`")
	}
	n.keys("arrival", "to", "class", "batch")
	s := network.Source{Name: n.key, Class: c.addClass(n, n.or("class", n.key).text())}
	s.Gaps, s.Rates = c.arrival(n.get("arrival"), n.key+".arrival", streamsPerPosition*i+arrivalStream)
	s.To = *c.route(n.get("to"), n.key, streamsPerPosition*i+sourceRouteStream)
	s.Batch = c.lateInput(n.get("batch"), n.key+".batch", i, batchStream)
	c.Sources = append(c.Sources, s)
}

func (c *networkReader) readStation(n *node, i int) {
	n.keys("service", "to", "classes", "servers", "capacity", "discipline", "preemptive",
		"patience", "breakdowns", "when_full")
	s := c.station(n, n.key+".", i)
	s.Name = n.key
	s.Patience = c.lateInput(n.get("patience"), s.Name+".patience", i, patienceStream)
	serviceAt, routeAt := streamsPerPosition*i+serviceStream, streamsPerPosition*i+stationRouteStream
	if n.has("service") || !n.has("classes") {
		s.Service = c.duration(n.get("service"), s.Name+".service", serviceAt)
	}
	s.To = c.route(n.or("to", exitName), s.Name, routeAt)
	if n.has("classes") {
		c.nameStream(serviceAt, s.Name+".service")
		for _, entry := range namedParts(n.get("classes"), network.MaxClasses) {
			rule := network.ClassRule{Class: c.class(entry.keys("service", "to", "patience"))}
			rule.Patience = c.lateInput(entry.get("patience"), s.Name+"."+entry.key+".patience", i, patienceStream)
			if entry.has("service") {
				rule.Service = c.duration(entry.get("service"), s.Name+"."+entry.key+".service", serviceAt)
			}
			if entry.has("to") {
				rule.To = c.route(entry.get("to"), s.Name, routeAt)
			}
			s.ByClass = append(s.ByClass, rule)
		}
	}
	c.Stations = append(c.Stations, s)
}

// route reads a station's name, a map from names to probabilities, or a policy with its list.
func (c *networkReader) route(n *node, owner string, stream int) *network.Route {
	r := &network.Route{Stream: stream}
	policies := map[string]network.Policy{"round_robin": network.RoundRobin, "shortest_queue": network.ShortestQueue}
	switch {
	case n.isList():
		n.fail("does not say how to choose. Write {round_robin: [a, b]}, {shortest_queue: [a, b]} or probabilities, " +
			"as {a: 0.5, b: 0.5}")
	case !n.isMap():
		n.expect(kindScalar, "a station's name, or probabilities such as {disk: 0.3, exit: 0.7}")
		r.Targets, r.Probabilities = []int{c.target(n, n.raw)}, []float64{1}
	case n.has("among") && n.get("among").isList():
		r.Policy = policies[n.keys("policy", "among").get("policy").choice("policy", "random", "round_robin",
			"shortest_queue")]
		c.readTargets(n.get("among"), r)
	case len(n.children) > 0 && n.children[0].isList():
		policy := n.keys("round_robin", "shortest_queue").oneOf("round_robin", "shortest_queue")
		r.Policy = policies[policy]
		c.readTargets(n.get(policy), r)
	default:
		for _, entry := range n.entries() {
			// An expression such as 1 - p - q may miss 0 by a rounding error.
			p := entry.numberWhere("from 0 to 1", func(p float64) bool { return p >= -1e-15 && p <= 1+1e-15 })
			r.Targets, r.Probabilities = append(r.Targets, c.target(entry, entry.key)),
				append(r.Probabilities, max(p, 0))
		}
	}
	if len(r.Targets) > 1 {
		c.nameStream(stream, owner+".route")
	}
	return r
}

func (c *networkReader) readTargets(n *node, r *network.Route) {
	for _, item := range n.list() {
		r.Targets = append(r.Targets, c.target(item, item.text()))
		r.Probabilities = append(r.Probabilities, 1/float64(len(n.children)))
	}
}

func (c *networkReader) target(at *node, name string) int {
	if name == exitName {
		return network.Exit
	}
	return c.stationNamed(at, name, exitName)
}

func (c *networkReader) stationNamed(at *node, name string, others ...string) int {
	i := slices.Index(c.stationNames, name)
	if i < 0 && !at.r.failed() {
		at.fail("unknown station %q. %s", name, suggest.Nearest(name, append(others, c.stationNames...)))
	}
	return i
}

func (c *networkReader) classNames() []string {
	var names []string
	for _, class := range c.Classes {
		names = append(names, class.Name)
	}
	return names
}

// addClass returns the class of a name, which it adds if it is new.
func (c *networkReader) addClass(at *node, name string) int {
	if i := slices.Index(c.classNames(), name); i >= 0 {
		return i
	}
	at.checkName(name)
	if len(c.Classes) == network.MaxClasses {
		at.fail("there are more than %d classes. Let sources share one, with `class`", network.MaxClasses)
		return 0
	}
	c.Classes = append(c.Classes, network.Class{Name: name, Priority: len(c.Classes) + 1})
	return len(c.Classes) - 1
}

// class returns the class that an entry's key names.
func (c *networkReader) class(entry *node) int {
	i := slices.Index(c.classNames(), entry.key)
	if i < 0 {
		entry.fail("unknown class %q; a class is named by a source or a population. %s", entry.key,
			suggest.Nearest(entry.key, c.classNames()))
	}
	return max(i, 0)
}

// readPopulation returns the groups that name no class.
func (c *networkReader) readPopulation(n *node) (unnamed []int) {
	if !n.present() {
		return nil
	}
	for _, entry := range namedParts(n, network.MaxStations) {
		station := c.stationNamed(entry, entry.key)
		if !entry.isMap() {
			unnamed = append(unnamed, len(c.Population))
			c.Population = append(c.Population,
				network.Group{Station: station, Jobs: int(entry.count(0, network.MaxPresent))})
			continue
		}
		for _, class := range namedParts(entry, network.MaxClasses) {
			c.Population = append(c.Population, network.Group{
				Station: station, Class: c.addClass(class, class.key), Jobs: int(class.count(0, network.MaxPresent)),
			})
		}
	}
	return unnamed
}

// classifyPopulation gives each group without a class that of the first source
// whose jobs come to its station, or else a class of its own.
func (c *networkReader) classifyPopulation(n *node, unnamed []int) {
	if len(unnamed) == 0 {
		return
	}
	open := c.Config
	open.Population = nil
	visits := make([][]bool, len(c.Classes))
	for class := range visits {
		visits[class] = open.Visits(class)
	}
	for _, i := range unnamed {
		g := &c.Population[i]
		g.Class = slices.IndexFunc(visits, func(comes []bool) bool { return comes[g.Station] })
		if g.Class < 0 {
			g.Class = c.addClass(n, populationClass)
		}
	}
}

func (c *networkReader) readPriorities(n *node) {
	if !n.present() {
		return
	}
	for _, entry := range namedParts(n, network.MaxClasses) {
		i := c.class(entry)
		c.Classes[i].Priority = c.readPriority(entry.keys("priority"), i)
	}
}

// readMeasure reads the stations that have metrics, if not all are to.
func (c *networkReader) readMeasure(n *node) {
	if !n.present() {
		return
	}
	for i := range c.Stations {
		c.Stations[i].Quiet = true
	}
	for _, item := range n.list() {
		if i := c.stationNamed(item, item.text()); i >= 0 {
			c.Stations[i].Quiet = false
		}
	}
}

func (c *networkReader) build(files Files) (engine.Model, error) {
	loaded, config := c.loader(files), c.Config
	config.Sources, config.Stations = slices.Clone(c.Sources), slices.Clone(c.Stations)
	for i := range config.Sources {
		config.Sources[i].Gaps = *loaded.source(&config.Sources[i].Gaps)
		config.Sources[i].Batch = loaded.source(config.Sources[i].Batch)
	}
	for i := range config.Stations {
		s := &config.Stations[i]
		s.Service, s.ByClass = loaded.source(s.Service), slices.Clone(s.ByClass)
		s.Patience, s.Breakdowns = loaded.source(s.Patience), loaded.breakdowns(s.Breakdowns)
		for k := range s.ByClass {
			s.ByClass[k].Patience = loaded.source(s.ByClass[k].Patience)
			s.ByClass[k].Service = loaded.source(s.ByClass[k].Service)
		}
	}
	if loaded.err != nil {
		return nil, loaded.err
	}
	return network.New(config)
}
