package study

import (
	"slices"

	"github.com/simrep/simrep/internal/models/network"
)

// horizon reads the length of the run, and sets the model's Unit and Length.
func (q *queueingReader) horizon(n *node, c network.Config) network.Horizon {
	c.Horizon = q.statedHorizon(n, c)
	replays := slices.ContainsFunc(q.inputs, func(in input) bool { return in.recorded > 0 })
	if !c.Steady || replays || n.r.failed() {
		return c.Horizon
	}
	q.model.Length = c.WholeCycles(c.Cycle())
	if c.Timed() {
		c.Until = q.model.Length
	} else {
		c.Jobs = int64(min(q.model.Length, network.MaxJobs))
	}
	return c.Horizon
}

func (q *queueingReader) statedHorizon(n *node, c network.Config) network.Horizon {
	h := network.Horizon{DropTail: n.or("drop_tail", false).boolean(), Steady: q.model.Measure.Steady}
	m := q.model
	if len(c.Sources) == 0 && !n.has("until") {
		n.fail("a network without sources has no arrivals to count. Give its length as a time, as `until: 1000`")
	}
	if n.has("until") {
		n.oneOf("until", "jobs")
		h.Until, h.Drain = n.get("until").positive(), n.or("drain", false).boolean()
		m.Unit, m.Length = "time", h.Until
		q.checkArrivalsUntil(n.get("until"), c, n.fixedWarmup()+h.Until)
		return h
	}
	if n.has("drain") && !n.get("drain").boolean() {
		n.get("drain").fail("applies to `until`: a count of `jobs` is always served to the end. " +
			"To end the time averages at the last arrival, write `drop_tail: true`")
	}
	if n.fixedWarmup() > network.MaxJobs {
		n.fail("the warm-up passes the limit of %.0e jobs. Shorten it", float64(network.MaxJobs))
	}
	recorded, origin := q.recordedJobs(c)
	if origin != "" && slices.ContainsFunc(c.Sources, func(s network.Source) bool { return s.Batch != nil }) {
		n.fail("with a `batch`, nobody knows for how many jobs the trace %s lasts. Give the length as a time, "+
			"with `until`, or resample the trace with `dist: empirical`", origin)
	}
	left := recorded - int64(min(n.fixedWarmup(), network.MaxJobs))
	switch {
	case n.has("jobs"):
		h.Jobs = int64(n.get("jobs").count(1, network.MaxJobs))
		if origin != "" && h.Jobs > left {
			n.get("jobs").fail("is %d, but the trace %s runs out after %d. Lower it, remove it to end with the "+
				"trace, or resample the trace with `dist: empirical`", h.Jobs, origin, max(left, 0))
		}
		left = h.Jobs
	case origin == "":
		n.fail("the run has no end. Add `jobs: 1000` or `until: 480`")
	case left < 1:
		n.fail("the warm-up and the initial jobs use up all the values of %s. Shorten the warm-up", origin)
	default:
		n.checkEndsWithTrace(origin)
	}
	m.Unit, m.Length = "jobs", float64(left)
	q.checkServiceTrace(n, c, int64(m.Length+n.fixedWarmup()))
	return h
}

// checkArrivalsUntil refuses an end that the arrivals would not reach.
func (q *queueingReader) checkArrivalsUntil(n *node, c network.Config, end float64) {
	for _, s := range c.Sources {
		switch in := q.inputNamed(s.Gaps.Name); {
		case in.recorded > 0 && in.mean*float64(in.recorded)*(1+1e-6) < end:
			n.fail("the run lasts to time %.6g, but the trace %s runs out at %.6g. "+
				"Lower it, or remove it to end with the trace", end, in.Origin, in.mean*float64(in.recorded))
		case in.recorded == 0 && s.Rates == nil && in.mean*network.MaxJobs < end:
			n.fail("with a mean time of %v between arrivals, more than %.0e jobs would come. "+
				"Shorten the run or its warm-up, or check the units", in.mean, float64(network.MaxJobs))
		}
	}
}

// recordedJobs is Config.RecordedJobs before the files are loaded. It also names
// a trace that sets the end, if one does.
func (q *queueingReader) recordedJobs(c network.Config) (jobs int64, origin string) {
	for _, s := range c.Sources {
		in := q.inputNamed(s.Gaps.Name)
		if in.recorded == 0 {
			return q.recordedServices(c)
		}
		jobs, origin = jobs+int64(in.recorded), in.Origin
	}
	return jobs, origin
}

func (q *queueingReader) recordedServices(c network.Config) (jobs int64, origin string) {
	service := c.LoneService()
	if service == nil || q.inputNamed(service.Name).recorded == 0 {
		return 0, ""
	}
	return int64(q.inputNamed(service.Name).recorded - c.InitialJobs()), service.Origin
}

// checkServiceTrace refuses at once a run that would use up its services.
func (q *queueingReader) checkServiceTrace(n *node, c network.Config, arrivals int64) {
	if services, origin := q.recordedServices(c); origin != "" && services < arrivals {
		n.fail("%d jobs arrive, but the service trace %s runs out after %d. "+
			"Set `jobs` lower, or resample the trace with `dist: empirical`", arrivals, origin, max(services, 0))
	}
}

func (q *queueingReader) inputNamed(name string) input {
	return q.inputs[slices.IndexFunc(q.inputs, func(in input) bool { return in.Name == name })]
}

// withLength spells out the length of a run that ends with its traces.
func (q *queueingReader) withLength(h network.Horizon) network.Horizon {
	if !h.Timed() {
		h.Jobs = int64(q.model.Length)
	}
	return h
}
