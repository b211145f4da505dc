package result

// maxConcerns is far more rows than any report shows.
const maxConcerns = 100_000

// A Concern ties a warning's code to a row of the result. Its Metric is empty if it concerns the whole scenario.
type Concern struct {
	Code     string `json:"code"`
	Scenario string `json:"scenario"`
	Metric   string `json:"metric,omitempty"`
}

// concernsOf takes the warnings before they are condensed. One that names no
// metric, and that every scenario has, concerns the run and no row in particular.
func concernsOf(warnings []Warning, scenarios int) (concerns []Concern) {
	said := map[Warning]int{}
	for _, w := range warnings {
		said[Warning{Code: w.Code, Message: w.Message}]++
	}
	for _, w := range warnings {
		general := w.Metric == "" && said[Warning{Code: w.Code, Message: w.Message}] >= scenarios
		if w.Scenario != "" && !general && len(concerns) < maxConcerns {
			concerns = append(concerns, Concern{w.Code, w.Scenario, w.Metric})
		}
	}
	return concerns
}

// keep saves what a result knows of its warnings beyond result.json.
func (f *Figures) keep(r *Result) {
	f.Concerns = r.Concerns
	for _, w := range r.Warnings {
		f.WarningMetrics = append(f.WarningMetrics, w.Metric)
	}
}

// Restore gives a result that was read from result.json what its figures have kept for it.
func (f *Figures) Restore(r *Result) {
	r.Concerns = f.Concerns
	if len(f.WarningMetrics) == len(r.Warnings) {
		for i, metric := range f.WarningMetrics {
			r.Warnings[i].Metric = metric
		}
	}
}
