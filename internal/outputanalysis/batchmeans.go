package outputanalysis

import "fmt"

const (
	// fewestTested is the fewest batches on which a test of correlation has any power.
	fewestTested = 64
	// fewestBatches is the fewest that an interval rests on, where there are as many bins.
	fewestBatches = 16
	// safetyDoublings make up for the correlation that is too small for the test to see.
	safetyDoublings = 2

	// smallCorrelation is the classical limit; the tests add a multiple of the sampling noise to it.
	smallCorrelation = 0.01
	passingNoise     = 1.28
	vetoingNoise     = 3
)

// BatchMeans doubles the batch until the lag-1 correlation of the batch means
// is small, doubles it twice more, and applies Student's t to the batch means.
// Batches never span two runs, and no bin is left out.
func BatchMeans(runs []Series) LongRun {
	sizes := doublings(runs)
	passed, doubt := firstUncorrelated(sizes)
	e := sizes[min(passed+safetyDoublings, len(sizes)-1)].LongRun
	e.Doubt = doubt
	return e
}

// A batching is the estimate at one batch size, with the lag-1 correlation of the batches and its standard error.
type batching struct {
	LongRun
	correlation, noise float64
}

func newBatching(runs []Series) batching {
	r := newResiduals(runs)
	correlations, noise := r.autocorrelations(1)
	return batching{r.independent(), correlations[0], noise}
}

// doublings tries batch sizes 1, 2, 4, ... while enough batches remain.
func doublings(runs []Series) []batching {
	sizes := []batching{newBatching(runs)}
	for {
		halved, count := make([]Series, len(runs)), 0
		for i, run := range runs {
			if parts := max(run.Len()/2, 1); len(sizes) == 1 {
				halved[i] = run.Regroup(parts)
			} else {
				halved[i] = run.regroupInto(run.Slice(0, parts)) // it is a copy by now
			}
			count += halved[i].Len()
		}
		if count < fewestBatches || count >= sizes[len(sizes)-1].Batches {
			return sizes
		}
		runs = halved
		sizes = append(sizes, newBatching(runs))
	}
}

// firstUncorrelated is the index of the smallest size that passes the test. A
// slow drift under much noise shows only in large batches, so clear correlation
// at one size rules out all smaller ones.
func firstUncorrelated(sizes []batching) (index int, doubt string) {
	index = len(sizes)
	doubt = fmt.Sprintf("it has %d observations, and a test of their independence needs %d", sizes[0].Batches,
		fewestTested)
	for i, r := range sizes {
		if r.Batches < fewestTested {
			break
		}
		excess := (r.correlation - smallCorrelation) / r.noise
		switch {
		case excess <= passingNoise && index == len(sizes):
			index, doubt = i, ""
		case excess > vetoingNoise || index == len(sizes):
			index = len(sizes)
			doubt = fmt.Sprintf("the means of %d batches are still correlated (%.2f at lag 1)", r.Batches,
				r.correlation)
		}
	}
	return index, doubt
}
