package network

import (
	"fmt"
	"slices"

	"github.com/simrep/simrep/rngstreams/variate"
)

// CheckRegeneration returns an error unless a valid network starts afresh
// whenever a job arrives to find it empty.
func (c *Config) CheckRegeneration() error {
	if reason := c.memory(); reason != "" {
		return fmt.Errorf("this system does not regenerate when a job arrives to find it empty: %s. "+
			"Use `method: batch-means`", reason)
	}
	return nil
}

// memory names something that an empty network remembers, if anything.
func (c *Config) memory() string {
	for class := range c.Classes {
		if c.Reference(class) != Exit {
			return "a closed class never leaves"
		}
	}
	for _, s := range c.Sources {
		_, poisson := s.Gaps.Dist.(variate.Exponential)
		switch {
		case len(s.Rates) > 1:
			return "an arrival rate follows a schedule"
		case len(c.Sources) > 1 && !poisson:
			return "it has several sources, and not all are Poisson"
		}
	}
	switch {
	case len(c.Sources) == 0:
		return "it has no source"
	case slices.ContainsFunc(c.Stations, func(s Station) bool { return len(s.Shifts) > 1 }):
		return "servers follow a schedule"
	case c.failingServers() > 0:
		return "servers fail by the clock"
	case c.anyRoute(func(r *Route) bool { return r.Policy == RoundRobin && len(r.Targets) > 1 }):
		return "a round-robin route remembers whose turn it is"
	}
	return ""
}

// regenerate ends a cycle: a job is about to arrive and find the network empty.
func (m *Model) regenerate() {
	w := &m.window
	m.cut(w.bins)
	for i := range m.rep.Series {
		s := &m.rep.Series[i]
		if len(s.Sums) == 0 {
			continue
		}
		if w.filling >= 0 {
			s.Add(int(w.filling), s.Sums[w.bins], s.Weights[w.bins])
		}
		s.Sums[w.bins], s.Weights[w.bins] = 0, 0
	}
	position := float64(w.arrivals)
	if m.config.Timed() {
		position = m.now
	}
	complete := w.filling < 0
	for ; w.nominal < w.bins-1 && position >= m.binEnd(w.nominal); w.nominal++ {
		complete = true
	}
	if complete || w.nominal == w.bins-1 {
		w.filled = w.filling + 1
	}
	if complete {
		w.filling++
	}
}
