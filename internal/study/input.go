package study

import (
	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/rngstreams/variate"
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
		in.Origin, in.mean, in.random = in.trace.name, in.trace.mean(), in.trace.resampled
		if !in.random {
			in.recorded = in.trace.rows
		}
	} else {
		in.Dist = n.distIn(name, values)
		in.mean, in.random = in.Dist.Mean(), in.Random()
	}
	if in.random && n.r.model != nil {
		n.r.model.Inputs = append(n.r.model.Inputs, Input{Name: name, Mean: in.mean})
	}
	return in
}

// distIn reads a distribution whose values all lie in a domain. A bare number is a constant.
func (n *node) distIn(name string, values domain) variate.Dist {
	var d variate.Dist
	if n.kind == kindScalar {
		var err error
		d, err = variate.NewConstant(n.number())
		n.check(err)
	} else if n.expect(kindMap, "a distribution, as {dist: exponential, mean: 1}, or a trace, as {trace: data.csv}") {
		d = n.dist()
	}
	if n.r.failed() {
		return variate.Constant{}
	}
	switch low, high := d.Support(); {
	case values == anyValue || low >= 0:
	case low == high:
		n.fail("is %v, but %s cannot be negative. Change it", low, name)
	default:
		n.fail("this distribution can give negative values, which %s cannot take. Cut it off with `truncate: {min: 0}`, or use one such as lognormal or gamma", name)
	}
	return d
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
