package result

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Selection is the outcome of `select`.
type Selection struct {
	// Metric names a metric or an estimate or, if Param is set, a param.
	Metric       string  `json:"metric"`
	Param        bool    `json:"param,omitempty"`
	Goal         string  `json:"goal"`
	Indifference float64 `json:"indifference"`
	// Best is empty if none is chosen. Under constraints, JSON then has null.
	Best string `json:"best"`
	// Guarantee states what the choice promises, as a sentence.
	Guarantee string `json:"guarantee"`

	// The rest is set under constraints. A scenario that was beaten before its verdict is in neither list.
	Constraints []Constraint `json:"subject_to,omitzero"`
	Feasible    []string     `json:"feasible,omitzero"`
	Infeasible  []string     `json:"infeasible,omitzero"`
}

// Constraint is one bound of `subject_to`. One of AtMost and AtLeast is set.
type Constraint struct {
	Metric    string   `json:"metric"`
	AtMost    *float64 `json:"at_most,omitempty"`
	AtLeast   *float64 `json:"at_least,omitempty"`
	Tolerance float64  `json:"tolerance"`
}

// MarshalJSON implements json.Marshaler.
func (s Selection) MarshalJSON() ([]byte, error) {
	type plain Selection
	var value any = plain(s)
	if s.Best == "" && s.Constraints != nil {
		value = struct {
			Best *string `json:"best"`
			plain
		}{plain: plain(s)}
	}
	// The encoder that calls this one escapes HTML if it is to be escaped.
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return out.Bytes(), err
}

func newSelection(s *study.Study, outcome *pb.Outcome) *Selection {
	k := s.Select
	if k == nil {
		return nil
	}
	out := &Selection{
		Metric: k.Metric, Param: k.OfParam, Goal: k.Goal, Indifference: k.Indifference, Best: outcome.Selected,
		Guarantee: guarantee(s, outcome),
	}
	if len(k.Constraints) == 0 {
		return out
	}
	for _, c := range k.Constraints {
		bound := Constraint{Metric: c.Metric, AtMost: &c.Bound, Tolerance: c.Tolerance}
		if c.AtLeast {
			bound.AtMost, bound.AtLeast = nil, &c.Bound
		}
		out.Constraints = append(out.Constraints, bound)
	}
	out.Feasible, out.Infeasible = []string{}, []string{}
	for i, part := range outcome.Scenarios {
		if name := s.Scenarios[i].Name; part.Feasible {
			out.Feasible = append(out.Feasible, name)
		} else if part.Status == pb.Status_STATUS_INFEASIBLE {
			out.Infeasible = append(out.Infeasible, name)
		}
	}
	return out
}

func guarantee(s *study.Study, outcome *pb.Outcome) string {
	k, chance := s.Select, fmt.Sprintf("with probability at least %.6g%%", 100*s.Stop.Confidence)
	const tolerance = "A scenario within the tolerance of a bound may be given either verdict."
	objective := "mean " + k.Metric
	if s.Scenarios[0].Estimate(k.Metric) != nil {
		objective = k.Metric
	}
	switch {
	case outcome.Status == pb.Status_STATUS_INFEASIBLE:
		return fmt.Sprintf("No scenario meets the constraints. These verdicts are all correct %s. %s", chance,
			tolerance)
	case outcome.Selected == "":
		return "The run ended before one scenario was left, so none is chosen."
	case k.OfParam:
		return fmt.Sprintf("The verdicts on the constraints, and so the choice, are all correct %s. %s", chance,
			tolerance)
	case len(k.Constraints) > 0:
		return fmt.Sprintf("If one feasible scenario's %s is better than every other feasible one's by at least %s, "+
			"this procedure (Andradóttir and Kim's) chooses it %s. %s",
			objective, study.FormatParam(k.Indifference), chance, tolerance)
	}
	return fmt.Sprintf("If one scenario's %s is better than every other's by at least %s, this procedure (Kim and "+
		"Nelson's) chooses it %s, given roughly normal replicate values.",
		objective, study.FormatParam(k.Indifference), chance)
}
