// Package result turns the values of a finished run into its answer: the
// estimates, the digest, the manifest and the figures.
package result

import (
	"encoding/json"
	"math"

	"github.com/simrep/simrep/internal/study"
)

// The values of Result.Status.
const (
	Converged   = "converged"
	Completed   = "completed"
	Limit       = "limit"
	Failed      = "failed"
	Interrupted = "interrupted"
	Infeasible  = "infeasible"
)

// Result is result.json.
type Result struct {
	Name   string `json:"name"`
	Status string `json:"status"`
	// Reason says why the run stopped, as a sentence.
	Reason string `json:"reason"`
	Digest string `json:"digest"`

	// Model is the kind of model, such as "queue".
	Model     string `json:"model"`
	Seed      uint64 `json:"seed"`
	Generator string `json:"generator"`
	// Method is "replications", or the method of one long run.
	Method string `json:"method"`
	// Rule is the numbered stop rule; empty for a fixed count.
	Rule string `json:"rule,omitempty"`
	// Confidence is a fraction, such as 0.95.
	Confidence float64 `json:"confidence"`
	// Simultaneous says that the targets' intervals hold together (Bonferroni)
	// and not just each by itself.
	Simultaneous        bool `json:"simultaneous"`
	Antithetic          bool `json:"antithetic"`
	CommonRandomNumbers bool `json:"common_random_numbers"`
	// Pooled says that a built-in model's figures are over all jobs, or all time, of all
	// replications, and not the mean of each replication's own.
	Pooled bool `json:"pooled,omitempty"`
	// Unit is what a warm-up counts: "jobs", "time", "periods" or "steps".
	Unit string `json:"unit,omitempty"`

	// SampledFiles follows from the study: see the function of that name.
	SampledFiles []string `json:"-"`
	// Estimates gives the formula of each of the study's `estimates`.
	Estimates map[string]string `json:"estimates,omitempty"`
	// Metrics gives the order of the metrics, and then of the estimates.
	Metrics     []string     `json:"metrics"`
	Scenarios   []Scenario   `json:"scenarios"`
	Comparisons []Comparison `json:"comparisons"`
	Selection   *Selection   `json:"selection,omitempty"`
	Failure     *Failure     `json:"failure,omitempty"`
	Warnings    []Warning    `json:"warnings"`
	// Concerns are the rows that the warnings are about. Figures keeps them.
	Concerns []Concern `json:"-"`
}

// Scenario holds one scenario's estimates. A study without scenarios has one,
// named "default".
type Scenario struct {
	Name         string       `json:"name"`
	Params       study.Params `json:"params"`
	Status       string       `json:"status"`
	Reason       string       `json:"reason"`
	Replications uint64       `json:"replications"`
	// Failed counts the replications that were skipped. It is set under `on_failure: skip`.
	Failed *uint64 `json:"failed,omitempty"`
	// Needed estimates the count that would meet the targets, where they are not met.
	Needed uint64  `json:"needed,omitempty"`
	Warmup float64 `json:"warmup"`
	// Length is the measured length that a long run grew to.
	Length  float64           `json:"length,omitempty"`
	Metrics map[string]Metric `json:"metrics"`
}

// Metric is the interval for one metric or estimate, whose point estimate is Mean.
type Metric struct {
	Mean      Number `json:"mean"`
	HalfWidth Number `json:"half_width"`
	Low       Number `json:"low"`
	High      Number `json:"high"`
	Stddev    Number `json:"stddev"`
	// N counts observations: replications, antithetic pairs or batches.
	N       uint64 `json:"n"`
	Missing uint64 `json:"missing"`
	// Method names how the interval is made, unless it is that of a plain mean: see estimate.Method.
	// Those of a quantile or a pooled percentile need not be symmetric, and have no Stddev.
	Method string `json:"method,omitempty"`
	// Total is set under `input_uncertainty`.
	Total *Total `json:"total,omitempty"`
	// Target is set if the study asks for a half-width.
	Target *Target `json:"target,omitempty"`
	// VarianceReduction is the variance that plain replications would give for
	// the same effort, divided by this estimate's. It is set under antithetic
	// pairs or control variates; below 1 the method did harm.
	VarianceReduction *Number `json:"variance_reduction,omitempty"`
}

// Target is a requested half-width, and how the estimate stands against it.
type Target struct {
	// Relative is a fraction of |mean|. Where both are set, either suffices.
	Relative float64 `json:"relative,omitempty"`
	Absolute float64 `json:"absolute,omitempty"`
	// Goal is the half-width that those come to at the final mean.
	Goal Number `json:"goal"`
	Met  bool   `json:"met"`
	// Bound is set when a bound that needs no variance met the target, in place
	// of the Student-t interval. It is that bound's half-width.
	Bound *Number `json:"bound,omitempty"`
}

// The values of Comparison.Verdict.
const (
	Higher            = "higher"
	Lower             = "lower"
	Indistinguishable = "not yet distinguishable"
)

// Comparison is the paired-t interval for a scenario's mean less the
// baseline's, over the replications that both have.
type Comparison struct {
	Scenario  string  `json:"scenario"`
	Baseline  string  `json:"baseline"`
	Metric    string  `json:"metric"`
	Mean      Number  `json:"mean"`
	HalfWidth Number  `json:"half_width"`
	Low       Number  `json:"low"`
	High      Number  `json:"high"`
	Stddev    Number  `json:"stddev"`
	N         uint64  `json:"n"`
	Verdict   string  `json:"verdict"`
	Target    *Target `json:"target,omitempty"`
}

// Failure is the replication that ended a run.
type Failure struct {
	Scenario    string `json:"scenario"`
	Phase       string `json:"phase"`
	Replication uint64 `json:"replication"`
	Message     string `json:"message"`
}

// Warning is something that could mislead.
type Warning struct {
	Code     string `json:"code"`
	Message  string `json:"message"`
	Scenario string `json:"scenario,omitempty"`
	// Metric is set where the warning is about one metric or estimate.
	Metric string `json:"-"`
}

// Number is a float64 that may be undefined: NaN here, and null in JSON.
type Number float64

// MarshalJSON writes what is not finite as null.
func (n Number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON reads null as NaN.
func (n *Number) UnmarshalJSON(data []byte) error {
	*n = Number(math.NaN())
	return json.Unmarshal(data, (*float64)(n))
}
