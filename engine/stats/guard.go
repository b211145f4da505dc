package stats

// The constants of guarded/1, which docs/reference/statistics.md explains.
const (
	// guardFloor observations show any outcome of chance 1/20 in 19 runs of 20.
	guardFloor = 60

	// A Student-t interval loses coverage in proportion to skewness²/n. A sample
	// that has missed its tail looks only mildly skewed, and is the very one
	// whose mean is off, so the first mildSkewness of skewness² counts twice.
	guardPerSkewness = 40
	mildSkewness     = 4
)

func shapeCount(m *Moments) float64 { return GuardedCount(m.Skewness()) }

// GuardedCount is the count from which [Guarded1] trusts an interval on observations of this skewness.
func GuardedCount(skewness float64) float64 {
	square := float64(skewness * skewness)
	return guardFloor + float64(guardPerSkewness*(square+min(square, mildSkewness)))
}

func supportsInterval(m *Moments) bool {
	return m.Varied() && float64(m.n) >= shapeCount(m)
}
