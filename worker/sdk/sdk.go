// Package sdk serves a Go model to the simrep replication runner.
//
// The model is an [engine.Model], as the built-in ones are, and its main is
//
//	func main() { sdk.Serve(newModel) }
//
// [Replicate] runs the same model in-process, for tests.
package sdk

import (
	"context"
	"fmt"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/seeds"
	"github.com/simrep/simrep/rngstreams"
)

// NewModel builds the model for one scenario. The model then runs any number of replications.
type NewModel func(Params) (engine.Model, error)

// Curve returns the names of a curve's points, for a model's Metrics: name.0, name.1 and so on.
func Curve(name string, points int) []string {
	names := make([]string, points)
	for i := range names {
		names[i] = fmt.Sprintf("%s.%d", name, i)
	}
	return names
}

// A refusal is a failure that a retry cannot mend.
type refusal string

func (r refusal) Error() string { return string(r) }

func refuse(format string, args ...any) error { return refusal(fmt.Sprintf(format, args...)) }

func (f NewModel) build(p Params) (m engine.Model, err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case refusal:
			err = cause
		default:
			panic(cause)
		}
	}()
	return f(p)
}

// Study is the part of a study file that decides a model's values.
type Study struct {
	Seed      uint64
	Generator rngstreams.Config
	// Streams is the number of streams; 0 means 1.
	Streams int
	Params  Params
	Warmup  float64
	// Length is the measured length, or 0 for the model's own.
	Length float64
	// SeedMax is the study's `seed_max`, or 0.
	SeedMax uint64
}

// Replicate runs replications 0 to n-1 in this process, and returns each
// metric's values. They are the values that simrep gets from the same study.
func Replicate(newModel NewModel, s Study, n int) (map[string][]float64, error) {
	layout, err := rngstreams.New(s.Generator, s.Seed, max(s.Streams, 1))
	if err != nil {
		return nil, err
	}
	model, err := newModel.build(s.Params)
	if err != nil {
		return nil, err
	}
	r := &engine.Replication{Warmup: s.Warmup, Length: s.Length}
	for i := range layout.Streams() {
		r.Streams = append(r.Streams, layout.Stream(i))
	}
	columns, sequence := map[string][]float64{}, seeds.New(s.Seed, 0, s.SeedMax)
	for index := range n {
		r.Seed = func() uint64 { return sequence.At(uint64(index)) }
		for _, stream := range r.Streams {
			stream.Seek(0, uint64(index))
		}
		if err := run(model, r); err != nil {
			return nil, fmt.Errorf("replication %d: %w", index, err)
		}
		for i, name := range model.Metrics() {
			columns[name] = append(columns[name], r.Values[i])
		}
	}
	return columns, nil
}

func run(model engine.Model, r *engine.Replication) error {
	err := r.Run(context.Background(), model)
	for i, stream := range r.Streams {
		if stream.Err() != nil && stream.Remaining() == 0 {
			// A served stream does not know its place, so its own message would name the wrong one.
			return refuse("the model drew %d numbers from stream %d, more than a substream holds; "+
				"raise the generator's spacing, or use %s",
				stream.Drawn(), i, rngstreams.Default)
		}
		if err == nil {
			err = stream.Err()
		}
	}
	return err
}
