package study

import (
	"cmp"
	"slices"
)

// Changes say how a variant differs from its study.
type Changes struct {
	// Params holds every param.
	Params Params
	// Seed is nil for the study's own.
	Seed *uint64
	// CommonRandomNumbers makes the variant draw what any other with it does, whatever the study says.
	CommonRandomNumbers bool
	// Warmup, unless it is 0, asks for the steady state after that warm-up, pooled and by the latest methods.
	Warmup float64
}

// Variant returns a study of one scenario with independent replications, and no target.
// Where nothing is changed, it has the values and the estimates of the scenario with its params.
func (s *Study) Variant(changes Changes) (*Study, error) {
	r := &reader{source: "the study"}
	if err := r.inputs.adopt(s.Inputs); err != nil {
		return nil, err
	}
	root, err := r.parseJSON(s.recorded)
	if err != nil {
		return nil, err
	}
	kept := []string{"name", "generator", "model", "antithetic", "control_variates", "estimates"}
	overrides := Overrides{Seed: cmp.Or(changes.Seed, &s.Seed)}
	if changes.Warmup == 0 {
		kept, overrides.Revisions = append(kept, "warmup", "pooled"), s.Revisions
	}
	if !changes.CommonRandomNumbers {
		kept = append(kept, "common_random_numbers")
	}
	for _, key := range topKeys {
		if !slices.Contains(kept, key) {
			root.remove(key)
		}
	}
	root.or("warmup", changes.Warmup)
	root.or("params", s.asGiven(changes.Params))
	root.or("stop", map[string]any{"replications": s.Stride()})
	root.walk(func(n *node) { n.line = 0 })
	v, err := r.read(root, overrides)
	if err != nil {
		return nil, err
	}
	v.paths = s.paths
	return v, nil
}
