package stats

import (
	"math"

	"github.com/simrep/simrep/internal/portable"
)

// Monitor applies a stop rule to one target. Its answers depend on its
// arguments alone, so it may be asked at any n, in any order. It is not safe
// for concurrent use.
type Monitor struct {
	rule       Rule
	target     Target
	confidence float64
	z          float64 // the normal critical value
	evidence   float64 // ln(1/α)

	// The last exact critical value, which bounds those at other degrees of freedom.
	lastDF, lastT float64
}

// NewMonitor panics unless rule is one of this package's and 0 < confidence < 1.
func NewMonitor(rule Rule, target Target, confidence float64) *Monitor {
	if rule != Plain1 && rule != Guarded1 {
		panic("stats: unknown rule " + string(rule))
	}
	if !(confidence > 0 && confidence < 1) {
		panic("stats: confidence must lie between 0 and 1")
	}
	return &Monitor{
		rule: rule, target: target, confidence: confidence,
		z: normalCritical(confidence), evidence: -portable.Log1p(-confidence), lastDF: math.Inf(1),
	}
}

// Met reports whether the rule lets a run stop. The estimate e is
// sample.Estimate(), or a sharper one from the same observations, such as a
// regression's; the guards look at the sample. Far from the stop it costs two
// multiplications.
func (m *Monitor) Met(e Estimate, sample *Moments) bool {
	goal := m.target.Goal(e.Mean)
	if !(m.z*e.StdErr <= goal*(1+quantileSlack)) || e.DF < 1 {
		return false
	}
	return (m.rule == Plain1 || supportsInterval(sample) || m.rangeBoundMet(sample)) && m.within(e.StdErr, e.DF, goal)
}

func (m *Monitor) rangeBoundMet(sample *Moments) bool {
	bound, width, ok := m.rangeBound(sample)
	n := float64(sample.n)
	return ok && !bound.surelyNeedsMore(width, n) && bound.needed(width) <= n
}

// rangeBound gives the bound and the absolute target, both scaled to [0, 1].
func (m *Monitor) rangeBound(sample *Moments) (bound chernoff, width float64, ok bool) {
	r := m.target.Range
	if m.rule == Plain1 || m.target.Absolute <= 0 || !r.holds(sample) {
		return chernoff{}, 0, false
	}
	return newChernoff(r, sample.mean, m.evidence), m.target.Absolute / (r.High - r.Low), true
}

// quantileSlack is far above the error of a critical value, so that a bound
// settles a question only where the exact value would agree.
const quantileSlack = 1e-9

// within reports whether t·stdErr ≤ goal. It computes t only when neither a
// lower nor an upper bound decides.
func (m *Monitor) within(stdErr, df, goal float64) bool {
	if studentFloor(m.z, df)*stdErr > goal*(1+quantileSlack) {
		return false
	}
	if df >= m.lastDF && m.lastT*stdErr < goal*(1-quantileSlack) {
		return true
	}
	return m.critical(df)*stdErr <= goal
}

func (m *Monitor) critical(df float64) float64 {
	if df != m.lastDF || m.lastT == 0 {
		m.lastDF, m.lastT = df, studentFromNormal(m.confidence, m.z, df)
	}
	return m.lastT
}
