package study

// WeightSuffix ends the name of the column that holds a pooled metric's weight.
const WeightSuffix = ".weight"

// Measure says how a built-in model measures. It is set before the model's keys are read.
type Measure struct {
	// Steady asks for the steady state, which the end of a replication must not disturb.
	// It is set for a scenario with a warm-up.
	Steady bool
	// Pooled asks for figures over all jobs, or all time, of all replications.
	Pooled bool
}

// readPooled settles whether the study pools. Only a choice against the default is recorded.
func readPooled(root *node) {
	r, n := root.r, root.get("pooled")
	s := r.study
	ownModel := root.get("model").has("program") || root.get("model").has("command")
	byDefault := false
	r.eachScenario(func(c *Scenario) {
		readWarmup(root.get("warmup"), c)
		warm := s.Steady.AutoWarmup || c.Warmup > 0
		c.Model.Measure.Steady = warm && !ownModel && r.revision(SteadyStateMethod) > 1
		byDefault = byDefault || c.Model.Measure.Steady
	})
	s.Pooled = byDefault
	if n.present() {
		s.Pooled = n.boolean()
	}
	if s.Pooled && ownModel {
		n.fail("simrep cannot see the jobs inside a program. Have it return a total and a count, " +
			"and write `estimates: {wait: mean(total_wait) / mean(jobs)}`")
	}
	if s.Pooled == byDefault {
		root.remove("pooled")
	}
	for _, c := range s.Scenarios {
		c.Model.Measure.Pooled = s.Pooled
	}
}
