package study

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/models/network"
	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/ui/suggest"
)

// sharePattern matches the metrics that lie between 0 and 1.
var sharePattern = regexp.MustCompile(
	`(^|\.)(p_wait|p_block|p_abandon|utilization|blocked|availability|(eq|over)[\d.]+)(\.to[\d.e+-]+)?$`)

// optionalPattern matches the metrics that a model has only on request.
var optionalPattern = regexp.MustCompile(`(?:^|\.)(wait|response|queue_length|in_system)\.(p|over|eq)(\d[\d.]*)$`)

// pointPattern matches the points of curves.
var pointPattern = regexp.MustCompile(`^(.+)\.(at|to)(\d[\d.]*)$`)

// howToAskFor says which key gives a queue or a network a metric that it lacks, if one does.
func (m *Model) howToAskFor(metric string) string {
	if m.Kind != "queue" && m.Kind != "network" {
		return ""
	}
	if point := pointPattern.FindStringSubmatch(metric); point != nil && slices.Contains(m.Metrics, point[1]) {
		if point[2] == "at" && !strings.HasSuffix(point[1], "in_system") &&
			!strings.HasSuffix(point[1], "queue_length") {
			return fmt.Sprintf("Only numbers of jobs have a level at an instant; write %s.to%s.", point[1], point[3])
		}
		return fmt.Sprintf("To get it, put `observe: {every: %s, metrics: [%s]}` under `%s`.", point[3], point[1],
			m.Kind)
	}
	match := optionalPattern.FindStringSubmatch(metric)
	if match == nil {
		return ""
	}
	of, kind, level := match[1], match[2], match[3]
	mean, duration := strings.TrimSuffix(metric, "."+kind+level), of == "wait" || of == "response"
	switch {
	case !slices.Contains(m.Metrics, mean):
	case m.Kind == "network" && mean == "in_system": // only stations have distributions of their counts
	case kind == "over":
		return fmt.Sprintf("To get it, put `exceeds: {%s: [%s]}` under `%s`.", of, level, m.Kind)
	case kind == "p" && duration:
		return fmt.Sprintf("To get it, put `percentiles: [%s]` under `%s`.", level, m.Kind)
	case kind == "eq" && !duration:
		return fmt.Sprintf("To get it, put `distribution: {%s: %s}` under `%s`.", of, level, m.Kind)
	}
	return ""
}

// describe completes the model from a valid network.
func (q *queueingReader) describe(n *node, model *network.Model, c network.Config) {
	m := q.model
	m.Weighted = model.Weighted()
	if n.r.study.Steady.Method == Replications {
		m.Percentiles = model.Percentiles()
	}
	metrics := slices.Clip(model.Metrics()[:len(model.Metrics())-len(m.Weighted)])
	m.Metrics, m.Ranges = metrics, map[string]stats.Range{}
	bytes := 0
	for _, name := range metrics {
		bytes += len(name)
		if len(name) > batch.MaxNameBytes {
			n.fail("the metric name %.40q... has more than %d bytes. Shorten the names in it", name,
				batch.MaxNameBytes)
		}
		if sharePattern.MatchString(name) {
			m.Ranges[name] = stats.Range{High: 1}
		}
		if match := optionalPattern.FindStringSubmatch(name); name == "overtime" || match != nil && match[2] == "p" {
			m.WithoutSeries = append(m.WithoutSeries, name)
		}
	}
	checkObserved(n.get("observe"), model)
	m.WithoutSeries = append(m.WithoutSeries, model.Points()...)
	if len(metrics) > batch.MaxColumns-maxControls || bytes > maxMetricBytes {
		n.fail("has %d metrics with %d KiB of names; the limits are %d and %d. "+
			"Ask for fewer, or name the stations of a network that matter under `measure`",
			len(metrics), bytes>>10, batch.MaxColumns-maxControls, maxMetricBytes>>10)
	}
	if n.r.study.Steady.Method == outputanalysis.RegenerativeMethod {
		n.check(c.CheckRegeneration())
	}
	m.Deterministic = !c.RoutesDraw() && !slices.ContainsFunc(q.inputs, func(in input) bool { return in.random })
	if !slices.ContainsFunc(q.inputs, func(in input) bool { return math.IsNaN(in.mean) }) {
		q.warnOfOverload(q.asLoaded(n, c))
	}
	q.checkSchedules(n, c)
}

// observe reads the curves that are asked for.
func (q *queueingReader) observe(n *node, h network.Horizon) network.Observe {
	var o network.Observe
	observe := n.get("observe")
	switch method := n.r.study.Steady.Method; {
	case !observe.present() || n.r.failed():
		return o
	case !h.Timed():
		observe.fail("looks at set times, which a count of jobs may never reach. Give the length as a time, " +
			"with `until`")
	case method != Replications:
		observe.fail("compares replications at the same time, and `method: %s` has one long run. "+
			"Remove one of the two", method)
	}
	o.Instants, o.Labels = observe.observe(n.get("until").positive(), false, "metrics")
	for _, item := range observedMetrics(observe) {
		o.Metrics = append(o.Metrics, item.text())
	}
	return o
}

func observedMetrics(observe *node) []*node {
	switch n := observe.get("metrics"); {
	case !n.present():
		return nil
	case n.kind == kindScalar:
		return []*node{n}
	default:
		return n.list()
	}
}

// checkObserved refuses the metrics under `observe` that can have no curve.
func checkObserved(observe *node, model *network.Model) {
	for _, item := range observedMetrics(observe) {
		switch name := item.text(); {
		case slices.Contains(model.Observable(), name):
		case slices.Contains(model.Metrics(), name):
			item.fail("%q has no curve. Observe a mean, or a share under `exceeds`", name)
		default:
			item.fail("unknown metric %q. %s", name, suggest.Nearest(name, model.Observable()))
		}
	}
}
