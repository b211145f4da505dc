package study

import (
	"math"

	"github.com/simrep/simrep/engine"
)

// A domain is the values that a model can use for an input.
type domain int

const (
	anyValue domain = iota
	notNegative
)

// An input is a distribution or a trace, as far as it is known without a file.
type input struct {
	// Source lacks Dist and Values if they come from a file; load gives the whole.
	engine.Source
	// mean is NaN if only the file can tell.
	mean float64
	// recorded is the number of values in a trace that is replayed, and otherwise 0.
	recorded int
	// random says that the input draws from its stream.
	random bool

	trace *trace
}

// input reads a number, a distribution or a trace. It is how every model reads
// a quantity that may be random.
func (n *node) input(name string, stream int, values domain) input {
	in := input{Source: engine.Source{Name: name, Stream: stream}}
	if n.has("trace") {
		in.trace = n.readTrace(values)
		in.Origin, in.mean, in.random = in.trace.options.Name, in.trace.mean(), in.trace.resampled
		if !in.random {
			in.recorded = in.trace.rows
		}
	} else {
		in.Dist = n.dist()
		if values == notNegative {
			n.refuseNegative(in.Dist)
		}
		in.mean, in.random = in.Dist.Mean(), in.Random()
	}
	if in.random && n.r.model != nil {
		n.r.model.Inputs = append(n.r.model.Inputs, Input{Name: name, Mean: in.mean})
	}
	return in
}

// load returns the input's source, with the content of its file if it has one.
func (in input) load(files Files) (engine.Source, error) {
	if in.trace == nil {
		return in.Source, nil
	}
	content, err := in.trace.load(files)
	source := in.Source
	source.Dist, source.Values = content.dist, content.values
	return source, err
}

// shortestTrace returns the replayed input with the fewest values, or nil.
func shortestTrace(inputs ...input) *input {
	var shortest *input
	for i, in := range inputs {
		if in.recorded > 0 && (shortest == nil || in.recorded < shortest.recorded) {
			shortest = &inputs[i]
		}
	}
	return shortest
}

// countOrTrace reads the measured length of a model that takes one value of
// each input a step. If the key is absent, the run ends with the traces.
func (n *node) countOrTrace(key string, warmup float64, inputs ...input) int64 {
	trace := shortestTrace(inputs...)
	if trace == nil {
		return int64(n.get(key).count(1, maxExact))
	}
	left := int64(trace.recorded) - int64(math.Ceil(min(warmup, maxExact)))
	if left < 1 {
		n.fail("the warm-up of %v uses up all %d values of %s. Shorten it", warmup, trace.recorded, trace.Origin)
	}
	if !n.has(key) {
		n.checkEndsWithTrace(trace.Origin)
		for _, in := range inputs {
			if in.recorded > trace.recorded {
				n.fail("%q has %d values but %q only %d, so some would go unused. Set `%s` to say how many to use",
					in.Name, in.recorded, trace.Name, trace.recorded, key)
			}
		}
		return left
	}
	count := int64(n.get(key).count(1, maxExact))
	if count > left {
		n.get(key).fail("is %d, but the trace %s runs out after %d. Lower it, remove it to end with the trace, "+
			"or resample the trace with `dist: empirical`", count, trace.Origin, left)
	}
	return count
}

// checkEndsWithTrace refuses pilots for a run that takes the whole of a trace, since they run longer.
func (n *node) checkEndsWithTrace(origin string) {
	if n.r.study.Steady.AutoWarmup {
		n.fail("the run takes all of the trace %s, but the pilots of `warmup: auto` run longer still. "+
			"Give the warm-up as a number, or resample the trace with `dist: empirical`", origin)
	}
}

// fixedWarmup returns the warm-up of the scenario being read, or 0 if pilots choose it.
func (n *node) fixedWarmup() float64 {
	for n.parent != nil {
		n = n.parent
	}
	if n.r.study.Steady.AutoWarmup || !n.has("warmup") {
		return 0
	}
	return n.get("warmup").nonNegative()
}
