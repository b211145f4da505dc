package engine_test

import (
	"context"
	"fmt"
	"log"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/rngstreams"
	"github.com/simrep/simrep/rngstreams/variate"
)

// A shop is a single-server queue that serves 100 jobs.
type shop struct {
	gaps, services *engine.Input
	clock          engine.Clock
}

func (*shop) Metrics() []string { return []string{"response"} }

func (s *shop) Replicate(r *engine.Replication) error {
	const jobs = 100
	s.gaps.Start(r, 0, jobs)
	s.services.Start(r, 0, jobs)
	s.clock.Start(r)

	var response engine.Tally
	busy := false
	var arrive func()
	arrive = func() {
		arrived, service := s.clock.Now(), s.services.Next()
		s.clock.When(func() bool { return !busy }, func() {
			busy = true
			s.clock.Schedule(service, func() {
				busy = false
				response.Add(s.clock.Now() - arrived)
			})
		})
		if s.gaps.Taken() < jobs {
			s.clock.Schedule(s.gaps.Next(), arrive)
		}
	}
	s.clock.Schedule(s.gaps.Next(), arrive)
	s.clock.Run()

	r.Values[0] = response.Mean()
	return nil
}

func Example() {
	gap, _ := variate.NewExponential(1)
	service, _ := variate.NewExponential(0.8)
	model := &shop{
		gaps:     engine.NewInput(engine.Source{Name: "arrival", Dist: gap, Stream: 0}),
		services: engine.NewInput(engine.Source{Name: "service", Dist: service, Stream: 1}),
	}

	layout, err := rngstreams.New(rngstreams.Config{}, 0, 2)
	if err != nil {
		log.Fatal(err)
	}
	r := engine.Replication{Streams: []*rngstreams.Stream{layout.Stream(0), layout.Stream(1)}}
	for i := range uint64(2) {
		for _, s := range r.Streams {
			s.Seek(0, i)
		}
		if err := r.Run(context.Background(), model); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.10f\n", r.Values[0])
	}
	// Output:
	// 3.0921729882
	// 2.5732316513
}

func ExampleLevel() {
	var clock engine.Clock
	stock := clock.NewLevel()
	stock.Set(2)
	clock.Schedule(1, func() { stock.Add(-1) })
	clock.RunUntil(4)
	fmt.Println(stock.Mean())
	// Output: 1.25
}
