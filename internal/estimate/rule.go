package estimate

import "github.com/simrep/simrep/engine/stats"

// A Rule is a stop rule, set to one target.
type Rule struct {
	Name       stats.Rule
	Target     stats.Target
	Confidence float64
	// Exact is set for a model that draws no random number, whose first observation meets any target.
	Exact bool

	studentT *stats.Monitor
}

// Verdict says how an estimate stands against a target.
type Verdict struct {
	stats.Assessment
	// Growth is set by a long run. It forecasts how many times as long the run must be; 0 if there is no telling.
	Growth float64
}

// monitor applies the rule to an estimate that has a Student-t interval.
func (r *Rule) monitor() *stats.Monitor {
	if r.studentT == nil {
		r.studentT = stats.NewMonitor(r.Name, r.Target, r.Confidence)
	}
	return r.studentT
}

func (r *Rule) metExactly(e Estimator) bool { return r.Exact && e.N() > 0 }
