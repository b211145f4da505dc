package network

// These methods serve a recursion that stands in for the event loop of a model made by [NewSingle], with one
// class. It takes the schedule of arrivals, and gives the percentiles, thresholds and distributions.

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

// ResetCounts forgets the time that has been spent at each number of jobs.
func (m *Model) ResetCounts() {
	for _, share := range m.stations[0].shares {
		share.area = 0
	}
}

// AddCounts takes in some stretches of time in order, with the jobs present in each. No server may idle while one waits.
func (m *Model) AddCounts(jobs []int32, lengths []float64) {
	s := &m.stations[0]
	lengths = lengths[:len(jobs)]
	served := [...]int{0, s.config.Servers}
	for _, share := range s.thresholds {
		area, skip, least := share.area, served[count(share.waiting)], int(min(share.low, MaxJobs))
		for i, n := range jobs {
			area += float64(float64(count(max(int(n)-skip, 0) >= least)) * lengths[i])
		}
		share.area = area
	}
	for waiting, levels := range s.levels {
		for i := 0; i < len(jobs) && len(levels) > 0; i++ {
			if level := max(int(jobs[i])-served[waiting], 0); level < len(levels) {
				levels[level].area += lengths[i]
			}
		}
	}
}

// ReportCounts stores the metrics, given the length of the window.
func (m *Model) ReportCounts(values []float64, span float64) {
	for i, metric := range m.metrics {
		if metric.kind == countShare {
			m.Store(values, i, metric.share.area, span)
		}
	}
}
