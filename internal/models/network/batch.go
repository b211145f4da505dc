package network

import (
	"fmt"
	"math"

	"github.com/simrep/simrep/engine"
)

// wholeChecks is how many of the gaps between whole numbers are checked to hold no size of a batch.
const wholeChecks = 1000

// jobRate is the source's jobs in a unit of time.
func (c *Config) jobRate(s *Source) float64 {
	if s.Batch == nil {
		return c.arrivalRate(s)
	}
	return c.arrivalRate(s) * s.Batch.Mean()
}

func validateBatch(s *engine.Source) error {
	if s == nil || s.Recorded() {
		return nil
	}
	low, high := s.Dist.Support()
	if !(low >= 0 && s.Mean() > 0 && s.Mean() <= MaxPresent) {
		return fmt.Errorf("%s has the mean %.6g, but is a number of jobs. Give it a mean above 0 and at most %d",
			s.Name, s.Mean(), MaxPresent)
	}
	for k := max(math.Floor(s.Mean())-wholeChecks/2, 0); k <= min(high, s.Mean()+wholeChecks/2); k++ {
		if s.Dist.CDF(k+0.999999) > s.Dist.CDF(k)+1e-12 {
			return fmt.Errorf("%s is a number of jobs, but can lie between %.0f and %.0f. Give a whole number, or a "+
				"distribution such as discrete, geometric or poisson", s.Name, k, k+1)
		}
	}
	return nil
}

// drawBatch returns the number of jobs that come with an arrival.
func (m *Model) drawBatch(s *source) int64 {
	size := s.batch.Next()
	if size != math.Floor(size) || size > MaxPresent {
		m.rep.Fail(fmt.Errorf("%s drew %v, but a batch is a whole number of jobs, at most %d. Change its distribution",
			m.config.Sources[s.id].Batch.Name, size, MaxPresent))
	}
	return int64(size)
}

func (m *Model) admitBatch(s *source, size int64) {
	m.inBatch = true
	for range size {
		m.admit(s)
	}
	m.inBatch = false
	for _, station := range m.sorting {
		m.fillServers(station)
	}
	m.sorting = m.sorting[:0]
}
