package network

// These methods serve a recursion that stands in for the event loop of a model made by [NewSingle], with one
// class. It takes the schedule of arrivals, and gives the percentiles and thresholds of waits and responses.

// ArrivalRate returns the mean rate of arrivals.
func (m *Model) ArrivalRate() float64 { return m.config.arrivalRate(&m.config.Sources[0]) }

// RewindArrivals goes back to the start of the schedule of rates.
func (m *Model) RewindArrivals() { m.sources[0].rates.rewind() }

// ArrivalAfter turns a gap after the last arrival into the time of the next, by a schedule of rates.
func (m *Model) ArrivalAfter(last, gap float64) float64 { return m.sources[0].rates.after(last, gap) }

// Exceeded returns the jobs so far that a threshold's metric counts, and false for any other metric.
func (m *Model) Exceeded(metric int) (jobs int64, ok bool) {
	if metric >= len(m.metrics) || m.metrics[metric].kind != jobShare {
		return 0, false
	}
	return m.metrics[metric].above, true
}

// ResetDurations forgets the jobs of the last replication.
func (m *Model) ResetDurations() {
	t := &m.stations[0].tally
	for _, p := range t.probes[:t.fixed] {
		p.metric.above = 0
		if p.metric.kind == quantile {
			p.metric.sample.Reset()
		}
	}
}

// AddDurations takes in some measured jobs.
func (m *Model) AddDurations(waits, responses []float64) {
	t := &m.stations[0].tally
	for _, p := range t.probes[:t.fixed] {
		durations := [...][]float64{waitTime: waits, responseTime: responses}[p.metric.duration]
		if p.metric.kind == quantile {
			p.metric.sample.AddAll(durations)
			continue
		}
		above, threshold := 0, p.metric.at
		for _, x := range durations {
			above += count(x > threshold)
		}
		p.metric.above += int64(above)
	}
}

// ReportDurations stores the metrics, given the number of the jobs.
func (m *Model) ReportDurations(values []float64, jobs int64) {
	for i, metric := range m.metrics {
		switch metric.kind {
		case quantile:
			values[i] = metric.sample.At(metric.at)
		case jobShare:
			m.Store(values, i, float64(metric.above), float64(jobs))
		default:
		}
	}
}
