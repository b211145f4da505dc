package variate_test

import (
	"fmt"
	"log"

	"github.com/simrep/simrep/rngstreams"
	"github.com/simrep/simrep/rngstreams/variate"
)

// The mean response time of 100 jobs in an M/M/1 queue, in two replications.
func ExampleSampler() {
	layout, err := rngstreams.New(rngstreams.Config{}, 0, 2)
	if err != nil {
		log.Fatal(err)
	}
	gap, _ := variate.NewExponential(1)
	service, _ := variate.NewExponential(0.8)
	streams := []*rngstreams.Stream{layout.Stream(0), layout.Stream(1)}
	gaps, services := variate.NewSampler(gap, streams[0]), variate.NewSampler(service, streams[1])

	for replication := range uint64(2) {
		for _, s := range streams {
			s.Seek(0, replication)
		}
		gaps.Reset()
		services.Reset()
		var arrival, free, total float64
		for range 100 {
			arrival += gaps.Next()
			free = max(arrival, free) + services.Next()
			total += free - arrival
		}
		fmt.Printf("%.13f\n", total/100)
	}
	// Output:
	// 3.0921729882334
	// 2.5732316513215
}

func ExampleTruncate() {
	normal, _ := variate.NewNormal(0, 1)
	positive, err := variate.Truncate(normal, 0, 100)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", positive.Mean())
	// Output: 0.797885
}
