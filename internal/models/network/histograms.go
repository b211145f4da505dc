package network

import "github.com/simrep/simrep/internal/models/percentile"

// histograms are what a replication gives towards percentiles that are pooled over all of them.
type histograms struct {
	percentiles []percentile.Pooled
	// latest and samples have one entry for each duration that has such percentiles.
	latest  []percentile.Histogram
	samples []*percentile.Sample
}

// pool adds a percentile of a duration. The least and the greatest of all jobs
// depend on how many there are, so those stay each replication's own.
func (h *histograms) pool(duration string, metric *metric) {
	if metric.at == 0 || metric.at == 100 {
		return
	}
	h.percentiles = append(h.percentiles, percentile.Pooled{Metric: metric.name, Of: duration, Level: metric.at / 100})
	if n := len(h.samples); n == 0 || h.samples[n-1] != metric.sample {
		h.samples, h.latest = append(h.samples, metric.sample), append(h.latest, percentile.Histogram{Metric: duration})
	}
}

// Percentiles lists the metrics that are pooled through histograms.
func (m *Model) Percentiles() []percentile.Pooled { return m.histograms.percentiles }

// Histograms returns those of the last replication. They last until the next call.
func (m *Model) Histograms() []percentile.Histogram {
	h := &m.histograms
	for i, sample := range h.samples {
		h.latest[i].Bins = sample.AppendHistogram(h.latest[i].Bins[:0], percentile.MaxHistogramBytes/len(h.samples))
	}
	return h.latest
}
