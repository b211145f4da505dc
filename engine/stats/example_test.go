package stats_test

import (
	"fmt"

	"github.com/simrep/simrep/engine/stats"
)

func ExampleMoments() {
	var sample stats.Moments
	for _, x := range []float64{3.1, 2.6, 4.4, 3.0, 3.9} {
		sample.Add(x)
	}
	interval := sample.Interval(0.95)
	fmt.Printf("%.2f ± %.2f\n", interval.Mean, interval.HalfWidth)
	// Output: 3.40 ± 0.91
}

// An event in every fiftieth replication: the plain rule stops before it has
// seen one, and the guarded rule does not.
func ExampleMonitor() {
	for _, rule := range []stats.Rule{stats.Plain1, stats.Guarded1} {
		monitor := stats.NewMonitor(rule, stats.Target{Absolute: 0.01}, 0.95)
		var sample stats.Moments
		for sample.N() < 10 || !monitor.Met(sample.Estimate(), &sample) {
			if sample.N()%50 == 49 {
				sample.Add(1)
			} else {
				sample.Add(0)
			}
		}
		interval := sample.Interval(0.95)
		fmt.Printf("%s: %.3f ± %.3f\n", rule, interval.Mean, interval.HalfWidth)
	}
	// Output:
	// plain/1: 0.000 ± 0.000
	// guarded/1: 0.020 ± 0.006
}
