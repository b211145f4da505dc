package experiment

import (
	"math"

	"github.com/simrep/simrep/internal/estimate"
)

// A tracker follows one estimate of a scenario, or its difference from the baseline.
type tracker struct {
	estimate.Estimator
	metric     string
	difference bool
	// rule is nil when there is no target.
	rule *estimate.Rule
}

func (tr *tracker) met() bool { return tr.Met(tr.rule) }

func (tr *tracker) verdict() estimate.Verdict { return tr.Judge(tr.rule) }

// needed forecasts the replications that meet the target; 0 if there is no telling.
func (tr *tracker) needed(used uint64) uint64 {
	if tr.N() == 0 {
		return 0
	}
	perObservation := float64(used) / float64(tr.N())
	return uint64(math.Ceil(min(float64(tr.verdict().Needed)*perObservation, 1<<62)))
}

func (tr *tracker) label() string {
	if tr.difference {
		return tr.metric + " less the baseline's"
	}
	return tr.metric
}
