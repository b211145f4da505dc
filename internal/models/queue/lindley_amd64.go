package queue

import "github.com/simrep/simrep/internal/portable/simd"

// lindley is lindleyPlain in assembly. Each job waits for the maximum of the one
// before, and Go's max, which must care for NaN, takes three times as long as MAXSD.
func lindley(free float64, arrival, service, start []float64, s *sums) float64 {
	return lindleySSE2(free, arrival, service[:len(arrival)], start[:len(arrival)], s)
}

//go:noescape
func lindleySSE2(free float64, arrival, service, start []float64, s *sums) float64

func assignFew(free []instant, arrival, service, start []float64) {
	if simd.Active == simd.None || len(free) <= 4 { // up to three servers, plain Go is as quick
		assignFewPlain(free, arrival, service, start)
		return
	}
	var padded [fewServers]instant
	for i := copy(padded[:], free); i < fewServers; i++ {
		padded[i] = never
	}
	assignFewAVX2(&padded, arrival, service[:len(arrival)], start[:len(arrival)])
	copy(free, padded[:])
}

//go:noescape
func assignFewAVX2(free *[fewServers]instant, arrival, service, start []float64)
