package main

import "gonum.org/v1/gonum/stat/distuv"

// responseFromEmpty is the exact mean response of the first jobs of an M/M/1
// queue with services of mean 1. It follows the distribution of the number in
// the system just after each arrival, which is also that job's mean response.
func responseFromEmpty(load float64, jobs int) float64 {
	serviceFirst := 1 / (1 + load)
	present := make([]float64, jobs+2)
	present[1] = 1
	total := 0.0
	for range jobs {
		next := make([]float64, len(present))
		passing := 0.0 // the chance of being at k at some time before the next arrival
		for k := jobs; k >= 1; k-- {
			total += float64(k) * present[k]
			passing = passing*serviceFirst + present[k]
			next[k+1] = passing * (1 - serviceFirst)
		}
		next[1] = passing * serviceFirst
		present = next
	}
	return total / float64(jobs)
}

// shortage is the exact mean backlog of an (s, S) inventory without a lag that
// starts at S and meets Poisson demand at a steady rate within each period.
func shortage(s, upTo int, meanDemand float64, periods int) float64 {
	demand := distuv.Poisson{Lambda: meanDemand}
	opening := make([]float64, upTo+1)
	opening[upTo] = 1
	total := 0.0
	for range periods {
		next := make([]float64, len(opening))
		for level, chance := range opening {
			for d := range int(10 * meanDemand) {
				both := chance * demand.Prob(float64(d))
				if short := float64(d - level); short > 0 {
					total += both * short * short / float64(2*d)
				}
				if level-d < s {
					next[upTo] += both
				} else {
					next[level-d] += both
				}
			}
		}
		opening = next
	}
	return total / float64(periods)
}
