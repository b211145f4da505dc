package network

// These methods let a recursion that stands in for the event loop of a model made by
// [NewSingle], with one class, give it the percentiles and thresholds of waits and responses.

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
	m.histograms.take()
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
