// Package engine is what a simulation model is made of: the [Model] interface,
// the [Replication] that it is handed, [Input] for random and recorded
// quantities, a [Clock] with an event list, and collectors.
//
// Nothing here is safe for concurrent use: each slot of a worker has a model
// of its own.
package engine

import (
	"context"
	"math"

	"github.com/simrep/simrep/rngstreams"
)

// A Model computes replications, one after another. It may keep memory between
// them, but its values must depend on the Replication alone.
type Model interface {
	// Metrics names the values of a replication, in order.
	Metrics() []string
	// Replicate stores one value per metric in r.Values. An error makes the
	// replication a failure. Call it through [Replication.Run].
	Replicate(r *Replication) error
}

// A Replication carries one run's settings to a model and its results back.
// One value serves any number of runs, and allocates only when it must grow.
type Replication struct {
	// Streams holds one stream per source of randomness, each at the start of
	// this replication's substream.
	Streams []*rngstreams.Stream
	// Warmup is run before measuring starts, in the model's own unit (jobs,
	// time, periods or steps).
	Warmup float64
	// Length is the measured length in that unit, or 0 for the model's own.
	Length float64
	// Seed returns a number that no other replication has, for a library that takes only a seed.
	// It is set for a model that the SDK serves.
	Seed func() uint64
	// Tracer, if not nil, is told of every event and draw.
	Tracer Tracer

	// Series lists the metrics whose time series is wanted. A model leaves those
	// that it cannot give empty.
	Series []Series
	// Bins is the number of equal parts to cut the measured length into.
	Bins int
	// Regenerative moves each cut to the next regeneration point and leaves
	// out the broken cycles at both ends, so that the bins are independent.
	Regenerative bool

	// Values has one element per metric. Each starts as NaN, which means missing.
	Values []float64
	// Notes are the warnings that this run raised.
	Notes []Note

	ctx     context.Context
	inputs  []*Input // those started in this run
	watched []string // names of the inputs whose means are wanted
}

// A Note is a warning raised by one replication.
type Note struct {
	// Code is a short, stable name such as "unstable".
	Code    string
	Message string
}

// abort is the panic by which Fail leaves a model.
type abort struct{ err error }

// Run clears r's results and has m compute new ones. It returns the model's
// error, the one given to [Replication.Fail], or ctx's.
func (r *Replication) Run(ctx context.Context, m Model) (err error) {
	r.clear(len(m.Metrics()))
	r.ctx = ctx
	defer func() {
		switch p := recover().(type) {
		case nil:
		case abort:
			err = p.err
		default:
			panic(p)
		}
	}()
	return m.Replicate(r)
}

func (r *Replication) clear(metrics int) {
	if cap(r.Values) < metrics {
		r.Values = make([]float64, metrics)
	}
	r.Values = r.Values[:metrics]
	for i := range r.Values {
		r.Values[i] = math.NaN()
	}
	r.Notes = r.Notes[:0]
	r.inputs, r.watched = r.inputs[:0], nil
	r.OpenSeries(0)
}

// Fail ends the replication at once, from any depth, and makes Run return err.
func (r *Replication) Fail(err error) {
	panic(abort{err})
}

// Poll ends the replication if its context has ended. [Input] and [Clock] poll
// by themselves; a long loop that uses neither should call it now and then.
func (r *Replication) Poll() {
	if r.ctx == nil {
		return
	}
	if err := r.ctx.Err(); err != nil {
		r.Fail(err)
	}
}

// Warn adds a note, unless the replication already has the same one.
func (r *Replication) Warn(code, message string) {
	note := Note{Code: code, Message: message}
	for _, n := range r.Notes {
		if n == note {
			return
		}
	}
	r.Notes = append(r.Notes, note)
}

// LengthOr returns r.Length, or own if that is 0.
func (r *Replication) LengthOr(own float64) float64 {
	if r.Length > 0 {
		return r.Length
	}
	return own
}
