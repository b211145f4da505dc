package analyze

import (
	"errors"
	"fmt"
	"math"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/warning"
)

const (
	// fewestForTransient is the shortest series on which the methods have anything to look at.
	fewestForTransient = 8
	// Welch's window reaches a fortieth of the series to each side.
	welchShare = 40
	// biasConfidence is high, since the cut that is tested was chosen from the same data.
	biasConfidence = 0.999
)

// trim shows every method's view of the transient, and leaves out what the options say.
func (e *examination) trim(runs []outputanalysis.Series) ([]outputanalysis.Series, error) {
	ensemble := outputanalysis.Sum(runs)
	e.Tail = e.opts.Tail
	if e.Tail == Auto {
		e.Tail = outputanalysis.DrainingTail(alignedAtEnd(runs))
	}
	length := ensemble.Len()
	trimmed := make([]outputanalysis.Series, len(runs))
	for i, run := range runs {
		trimmed[i] = run.Slice(0, run.Len()-e.Tail)
	}
	if e.Tail > 0 {
		ensemble = outputanalysis.Sum(trimmed)
	}
	e.long = length >= longSeries
	mser := outputanalysis.MSER(ensemble, 0)
	e.tidy()
	if ensemble.Len() >= fewestForTransient {
		e.show("truncation", outputanalysis.Truncation(ensemble))
		e.show("initial-deletion", outputanalysis.InitialDeletion(ensemble))
		e.show("moving-average", outputanalysis.MovingAverage(ensemble, max(ensemble.Len()/welchShare, 1)))
		e.show("batch-variance", outputanalysis.BatchVariance(ensemble))
		e.show("mser-5", mser)
	}
	e.Warmup = e.opts.Warmup
	if e.Warmup == Auto {
		if mser.TooShort {
			return nil, errors.New("MSER-5 finds no end of the transient in the first half, " +
				"so the run is too short or never settles. Look at the curves without --warmup, and give it a number")
		}
		e.Warmup = safeDeletion(mser, len(runs), ensemble.Len())
	}
	if e.Warmup+e.Tail > 0 && e.Warmup >= length-e.Tail {
		return nil, fmt.Errorf("--warmup and --drop-tail leave none of the %d observations. Leave out fewer", length)
	}
	for i, run := range trimmed {
		trimmed[i] = run.Slice(e.Warmup, run.Len())
	}
	return trimmed, nil
}

// safeDeletion doubles MSER-5's for replications, whose bias does not shrink with their number.
func safeDeletion(mser outputanalysis.Transient, runs, length int) int {
	if runs == 1 {
		return mser.Deletion
	}
	return max(min(2*mser.Deletion, length/2), mser.Deletion)
}

// alignedAtEnd is the ensemble of the runs' last observations, as far back as the shortest goes.
func alignedAtEnd(runs []outputanalysis.Series) (sum outputanalysis.Series) {
	shortest := math.MaxInt
	for _, run := range runs {
		shortest = min(shortest, run.Len())
	}
	for _, run := range runs {
		sum.Add(run.Slice(run.Len()-shortest, run.Len()))
	}
	return sum
}

func (e *examination) show(method string, t outputanalysis.Transient) {
	e.tidy()
	e.Transient = append(e.Transient, Transient{
		Method: method, Deletion: t.Deletion, TooShort: t.TooShort, X: append([]float64{}, t.Curve.X...),
		Y: numbers(t.Curve.Y),
	})
}

func (e *examination) warnOfLeadingBias(run outputanalysis.Series) {
	bias, share := outputanalysis.LeadingBias([]outputanalysis.Series{run})
	e.warnOfBias(bias, int(math.Round(share*float64(run.Len()))))
}

// warnOfEnsembleBias compares each run's mean with that of its later part.
func (e *examination) warnOfEnsembleBias(runs []outputanalysis.Series) {
	ensemble := outputanalysis.Sum(runs)
	mser := outputanalysis.MSER(ensemble, 0)
	cut := safeDeletion(mser, len(runs), ensemble.Len())
	if mser.TooShort {
		cut = ensemble.Len() / 2
	}
	var shifts stats.Moments
	for _, run := range runs {
		if shift := run.Mean() - run.Slice(cut, run.Len()).Mean(); !math.IsNaN(shift) {
			shifts.Add(shift)
		}
	}
	if shift := shifts.Interval(biasConfidence); math.Abs(shift.Mean) > shift.HalfWidth {
		e.warnOfBias(shift.Mean, cut)
	}
}

func (e *examination) warnOfBias(bias float64, cut int) {
	if math.Abs(bias) > outputanalysis.SmallBias*float64(e.HalfWidth) {
		e.warn(warning.InitialBias, "starts with a transient, which moves it by %+.2g against a half-width of %.2g. "+
			"If the steady state is what you are after, add --warmup %d or more", bias, e.HalfWidth, e.Warmup+cut)
	}
}
