//go:build !amd64

package queue

func lindley(free float64, arrival, service, start []float64, s *sums) float64 {
	return lindleyPlain(free, arrival, service, start, s)
}

func assignFew(free []instant, arrival, service, start []float64) {
	assignFewPlain(free, arrival, service, start)
}
