// An M/M/1 queue, as events on the engine's clock.
package main

import (
	"errors"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/rngstreams/variate"
	"github.com/simrep/simrep/worker/sdk"
)

func main() { sdk.Serve(newQueue) }

type queue struct {
	gap, service variate.Dist
	clock        engine.Clock
}

// newQueue is called for each scenario.
func newQueue(p sdk.Params) (engine.Model, error) {
	gap, gapErr := variate.NewExponential(1 / p.Number("arrival_rate"))
	service, serviceErr := variate.NewExponential(1 / p.Number("service_rate"))
	return &queue{gap: gap, service: service}, errors.Join(gapErr, serviceErr)
}

func (q *queue) Metrics() []string { return []string{"wait", "response"} }

func (q *queue) Replicate(r *engine.Replication) error {
	warmup, jobs := int(r.Warmup), int(r.LengthOr(1000))
	bins := min(r.Bins, jobs)
	r.OpenSeries(bins)

	var wait, response engine.Tally
	var arrive func()
	arrived, free := 0, 0.0
	arrive = func() {
		now := q.clock.Now()
		start := max(now, free)
		free = start + q.service.Draw(r.Streams[1])
		if measured := arrived - warmup; measured >= 0 {
			wait.Add(start - now)
			response.Add(free - now)
			r.SeriesOf(1).Add(measured*bins/jobs, free-now, 1) // only `warmup: auto` needs this
		}
		arrived++
		if arrived < warmup+jobs {
			q.clock.Schedule(q.gap.Draw(r.Streams[0]), arrive)
		}
	}
	q.clock.Start(r)
	q.clock.Schedule(q.gap.Draw(r.Streams[0]), arrive)
	q.clock.Run()

	r.Values[0], r.Values[1] = wait.Mean(), response.Mean()
	r.SeriesOf(0).Truncate(0)
	return nil
}
