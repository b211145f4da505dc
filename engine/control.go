package engine

import "slices"

// inputTally sums the values that a model takes from an input after the warm-up.
type inputTally struct {
	wanted bool
	from   int64 // the index of the first value that counts
	sum    float64
}

func (t *inputTally) restart(from int64) { t.from, t.sum = from, 0 }

// add takes in values, the first of which has the given index.
func (t *inputTally) add(values []float64, index int64) {
	if !t.wanted {
		return
	}
	sum := t.sum // in a register, each addition need not wait for a store
	for _, v := range values[max(t.from-index, 0):] {
		sum += v
	}
	t.sum = sum
}

// EndWarmup leaves the values taken so far out of the inputs' means (see
// [WithInputMeans]). A model calls it when measuring starts.
func (r *Replication) EndWarmup() {
	for _, in := range r.inputs {
		in.tally.restart(in.Taken())
	}
}

// WithInputMeans returns m with one more metric, "input.NAME", for each of the
// named inputs: the mean of the values that the model took after the warm-up.
// Its expectation is the source's mean, so it can serve as a control variate.
//
// Where the number of values taken is itself random, their plain mean is
// biased. The metric is therefore μ + (sum − count·μ)/n, with n the count that
// the model expected, which Wald's identity makes unbiased.
func WithInputMeans(m Model, inputs []string) Model {
	metrics := slices.Clone(m.Metrics())
	for _, name := range inputs {
		metrics = append(metrics, "input."+name)
	}
	return &controlled{model: m, inputs: inputs, metrics: metrics}
}

type controlled struct {
	model   Model
	inputs  []string
	metrics []string
}

func (c *controlled) Metrics() []string { return c.metrics }

// Unwrap returns the model that this one adds metrics to.
func (c *controlled) Unwrap() Model { return c.model }

func (c *controlled) Replicate(r *Replication) error {
	r.watched = c.inputs
	if err := c.model.Replicate(r); err != nil {
		return err
	}
	means := r.Values[len(c.metrics)-len(c.inputs):]
	for _, in := range r.inputs {
		if in.tally.wanted {
			means[slices.Index(c.inputs, in.source.Name)] = in.takenMean()
		}
	}
	return nil
}

func (in *Input) takenMean() float64 {
	t := in.tally
	t.add(in.block[:in.next], in.before)
	count, mean := float64(in.Taken()-t.from), in.source.Mean()
	return mean + (t.sum-float64(count*mean))/in.measured
}
