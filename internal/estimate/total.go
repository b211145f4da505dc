package estimate

import (
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/portable"
)

// Plain is an estimator's estimate with its standard error. One that has no
// standard error gets the one that would make its interval as wide.
func Plain(e Estimator, confidence float64) stats.Estimate {
	if linear, ok := e.(Linear); ok {
		return linear.Estimate()
	}
	s, df := e.Summary(confidence), float64(e.N())-1
	return stats.Estimate{Mean: s.Value, StdErr: s.HalfWidth / stats.StudentT(confidence, df), DF: df}
}

// Total is an interval that allows for the model's data being a sample.
type Total struct {
	Low, High float64
	// Shares gives each source's part of the variance. The rest is due to the replications.
	Shares []float64
}

// Resampled holds the estimates from bootstrap copies of one source of data, each from replications of its own.
type Resampled struct {
	Copies []stats.Estimate
	// Size counts the data.
	Size int
}

const (
	// A sample of size m knows its own variance with about m/dataPerFreedom degrees of freedom.
	// That allows for a kurtosis of 17 in what each value does to the estimate; an exponential's is 9.
	dataPerFreedom = 8
	leastFreedom   = 2
)

// NewTotal applies Lam's cheap bootstrap (2022), with fewer degrees of freedom for few data.
//
// A positive figure such as a mean wait errs by a factor more than by an amount: data that
// understate it also understate its spread. So the interval also covers the one on the logarithms.
func NewTotal(own stats.Estimate, sources []Resampled, confidence float64) Total {
	var total Total
	var resampled [][]stats.Estimate
	for _, source := range sources {
		resampled = append(resampled, source.Copies)
	}
	variances, sum := sourceVariances(own, resampled)
	perFreedom := 1 / float64(len(resampled[0]))
	for i, variance := range variances {
		share := variance / max(sum+float64(own.StdErr*own.StdErr), math.SmallestNonzeroFloat64)
		total.Shares = append(total.Shares, share)
		perFreedom += share * share * dataPerFreedom / float64(sources[i].Size)
	}
	t := stats.StudentT(confidence, max(1/perFreedom, leastFreedom))
	noise := float64(stats.StudentT(confidence, own.DF) / t * own.StdErr)
	halfWidth := float64(t * math.Sqrt(sum+float64(noise*noise)))
	total.Low, total.High = own.Mean-halfWidth, own.Mean+halfWidth
	notPositive := func(e stats.Estimate) bool { return !(e.Mean > 0) }
	if notPositive(own) || slices.ContainsFunc(slices.Concat(resampled...), notPositive) {
		return total
	}
	logarithms := make([][]stats.Estimate, len(resampled))
	for i, copies := range resampled {
		for _, e := range copies {
			logarithms[i] = append(logarithms[i], logarithm(e))
		}
	}
	_, sum = sourceVariances(logarithm(own), logarithms)
	relative := noise / own.Mean
	factor := portable.Exp(t * math.Sqrt(sum+float64(relative*relative)))
	total.High = max(total.High, own.Mean*factor)
	// Where the plain interval reaches zero, it is no guide to a figure that is positive in every copy.
	if total.Low <= 0 || total.Low > own.Mean/factor {
		total.Low = own.Mean / factor
	}
	return total
}

func logarithm(e stats.Estimate) stats.Estimate {
	return stats.Estimate{Mean: portable.Log(e.Mean), StdErr: e.StdErr / e.Mean, DF: e.DF}
}

// sourceVariances gives each source's mean square about the original estimate, less what the replications add to it.
func sourceVariances(own stats.Estimate, resampled [][]stats.Estimate) (variances []float64, sum float64) {
	for _, copies := range resampled {
		squares := 0.0
		for _, e := range copies {
			gap := e.Mean - own.Mean
			squares += float64(gap*gap) - float64(e.StdErr*e.StdErr)
		}
		variance := max(squares/float64(len(copies))-float64(own.StdErr*own.StdErr), 0)
		variances, sum = append(variances, variance), sum+variance
	}
	return variances, sum
}
