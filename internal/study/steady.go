package study

// Replications is the default method: independent replications.
const Replications = "replications"

// Steady says how a run deals with the start-up transient.
type Steady struct {
	Method string
	// AutoWarmup lets pilot replications choose each scenario's warm-up.
	AutoWarmup bool
}

// readSteady reads what the models need to know of the method.
func readSteady(root *node) {
	steady := &root.r.study.Steady
	steady.Method = root.or("method", Replications).choice("method", Replications)
	steady.AutoWarmup = root.or("warmup", 0).is("auto")
}

// readWarmup reads one scenario's warm-up, once its model is known.
func readWarmup(n *node, c *Scenario) {
	if !n.r.study.Steady.AutoWarmup {
		c.Warmup = n.nonNegative()
	}
}

// checkSteady refuses what the method cannot do, once the rest is read.
func checkSteady(*node) {}
