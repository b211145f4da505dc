package result

// Figures is figures.json: the data behind the report's plots. Its size does
// not grow with the number of replications.
type Figures struct {
	// Metrics holds the leading metrics (the targets, or else the first few) of
	// the leading scenarios and the selected one, in the study's order.
	Metrics []MetricFigures `json:"metrics"`
	Warmups []WarmupCurve   `json:"warmups"`
	// Concerns are those of the result, and WarningMetrics has the Metric of each of its warnings.
	Concerns       []Concern `json:"concerns,omitempty"`
	WarningMetrics []string  `json:"warning_metrics,omitempty"`
}

// MetricFigures describes one metric's replicate values in one scenario.
type MetricFigures struct {
	Scenario string `json:"scenario"`
	Metric   string `json:"metric"`
	// Convergence is the interval against n, at roughly geometric steps, ending
	// at the stopping point. For a long run, N is the length of each run so far.
	Convergence []Point `json:"convergence"`
	// The rest is of each replication's own figure, and is empty for an estimate or a long run.
	Histogram   Histogram    `json:"histogram"`
	Percentiles []Percentile `json:"percentiles"`
	// Variance is the jackknife interval for the variance of a replicate value.
	Variance Range `json:"variance"`
}

// Point is the interval after N observations.
type Point struct {
	N         uint64 `json:"n"`
	Mean      Number `json:"mean"`
	HalfWidth Number `json:"half_width"`
}

// Histogram counts values in bins of equal width from Low to High.
type Histogram struct {
	Low    Number   `json:"low"`
	High   Number   `json:"high"`
	Counts []uint64 `json:"counts"`
}

// Percentile is the value below which Percent of the replicate values lie.
type Percentile struct {
	Percent float64 `json:"percent"`
	Value   Number  `json:"value"`
}

// Range is an estimate with the ends of its interval.
type Range struct {
	Estimate Number `json:"estimate"`
	Low      Number `json:"low"`
	High     Number `json:"high"`
}

// WarmupCurve is the pilot's ensemble mean of one metric, over equal bins from
// 0 to Length, in the unit of Result.Unit.
type WarmupCurve struct {
	Scenario     string   `json:"scenario"`
	Metric       string   `json:"metric"`
	Replications uint64   `json:"replications"`
	Length       float64  `json:"length"`
	Means        []Number `json:"means"`
	// Deletion is MSER-5's lower bound, and Warmup the cut that was used.
	Deletion float64 `json:"deletion"`
	Warmup   float64 `json:"warmup"`
}
