package queue

// lindley is lindleyPlain in assembly. Each job waits for the maximum of the one
// before, and Go's max, which must care for NaN, takes three times as long as MAXSD.
func lindley(free float64, arrival, service, start []float64, s *sums) float64 {
	return lindleySSE2(free, arrival, service[:len(arrival)], start[:len(arrival)], s)
}

//go:noescape
func lindleySSE2(free float64, arrival, service, start []float64, s *sums) float64
