package result

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/warning"
)

// longRunDifference returns nil unless both scenarios have a series of the metric.
func (t *tally) longRunDifference(e *entry) estimate.Estimator {
	i := slices.IndexFunc(t.baseline.entries, func(other *entry) bool { return other.name == e.name })
	if i < 0 {
		return nil
	}
	own, base := t.part.Quota.GetTask(), t.baseline.quota().GetTask()
	relation := estimate.Independent
	switch {
	case !t.run.Study.CommonRandomNumbers:
	case own.GetWarmup() == base.GetWarmup() && own.GetLength() == base.GetLength():
		relation = estimate.Aligned
	default:
		relation = estimate.Overlapping
	}
	return e.Estimator.(*estimate.LongRun).Less(t.baseline.entries[i].Estimator.(*estimate.LongRun), relation)
}

func (t *tally) warnOfLongRuns(about func(metric string) warnFunc) {
	targets := t.run.Study.Stop.Targets
	var withoutSeries []string
	for _, e := range t.entries {
		long := e.Estimator.(*estimate.LongRun)
		if len(long.Series()) == 0 {
			if e.N() == 1 && len(t.estimators.LongRuns.Series) > 0 {
				withoutSeries = append(withoutSeries, e.name)
			}
			continue
		}
		warn := about(e.name)
		target, aimed := study.TargetOn(targets, e.name)
		if aimed {
			for _, w := range e.Judge(t.estimators.Rule(target)).Warnings {
				warn(w.Code, "%s %s", e.name, w.Message)
			}
		}
		if aimed || len(targets) == 0 {
			t.checkAssumptions(e, long, warn)
		}
	}
	if len(withoutSeries) == 0 {
		return
	}
	which := withoutSeries[0]
	if len(withoutSeries) > 1 {
		which += fmt.Sprintf(" and %d more", len(withoutSeries)-1)
	}
	about("")(warning.NoSeries, "the model gives no series within a run for %s, "+
		"so one run yields a value but no interval. Pool several with `runs`", which)
}

func (t *tally) checkAssumptions(e *entry, long *estimate.LongRun, warn warnFunc) {
	if doubt := long.Analysis().Doubt; doubt != "" {
		warn(warning.ShortRun, "the interval of %s is not to be trusted, since %s. Make the run longer", e.name, doubt)
	}
	bias, share := outputanalysis.LeadingBias(long.Series())
	if halfWidth := t.summary(e).HalfWidth; math.Abs(bias) > outputanalysis.SmallBias*halfWidth {
		enough := math.Ceil(t.part.Quota.GetTask().GetWarmup() + float64(2*share*t.estimators.Length()))
		warn(warning.InitialBias, "%s is still affected by the start, which moves its mean by %+.2g against a "+
			"half-width of %.2g. Set `warmup: auto`, or at least %.0f", e.name, bias, halfWidth, enough)
	}
}
