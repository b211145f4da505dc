package main

import (
	_ "embed" // for the studies
	"fmt"
)

// heapJobs keeps the C loop going for about a second.
const heapJobs = 20e6

func queueStudy(jobs, replications int) string {
	return fmt.Sprintf(`
model:
  queue:
    arrival: {dist: exponential, rate: 0.9}
    service: {dist: exponential, mean: 1}
    jobs: %d
stop: {replications: %d}
`, jobs, replications)
}

// networkStudy is the same system through the general event loop, with that many jobs on average.
func networkStudy(jobs, replications int) string {
	return fmt.Sprintf(`
model:
  network:
    sources:
      jobs: {arrival: {dist: exponential, rate: 0.9}, to: server}
    stations:
      server: {service: {dist: exponential, mean: 1}, to: exit}
    until: %d / 0.9
stop: {replications: %d}
`, jobs, replications)
}

func queueRow(b *bench) ([]figure, error) {
	const millions, simpyJobs = 200, 200_000
	s, err := medians(b.rounds, b.heapLoop(heapJobs), expecting(steadyResponse, b.study(queueStudy(1e6, millions), 1)))
	if err != nil {
		return nil, err
	}
	heap, ours := heapJobs/1e6/b.cost(s[0]), millions/b.cost(s[1])
	figures := []figure{
		{what: "C heap loop, million jobs a second", value: heap},
		{what: "`queue` on one worker, million jobs a second", value: ours},
		{what: "times the C loop", value: ours / heap, least: 4},
	}
	s, err = medians(min(b.rounds, 3), expecting(steadyResponse, b.script("simpy_queue.py", simpyJobs)))
	if err != nil {
		return figures, err
	}
	simpy := simpyJobs / 1e6 / b.cost(s[0])
	return append(figures, figure{what: "SimPy, million jobs a second", value: simpy},
		figure{what: "times SimPy", value: ours / simpy}), nil
}

func networkRow(b *bench) ([]figure, error) {
	const millions = 40
	s, err := medians(b.rounds, b.heapLoop(heapJobs),
		expecting(steadyResponse, b.study(networkStudy(1e6, millions), 1)))
	if err != nil {
		return nil, err
	}
	heap, ours := heapJobs/1e6/b.cost(s[0]), millions/b.cost(s[1])
	return []figure{
		{what: "C heap loop, million jobs a second", value: heap},
		{what: "`network` on one worker, million jobs a second", value: ours},
		{what: "times the C loop", value: ours / heap, least: 1},
	}, nil
}

var (
	//go:embed studies/network50.yaml
	stationsStudy string
	//go:embed studies/hold.yaml
	holdStudy string
)

// eventsRow counts events as the first line of each study says.
func eventsRow(b *bench) ([]figure, error) {
	const millions, stationsSize, holdSize = 20, 150_000, 10_000_000
	s, err := medians(b.rounds,
		b.study(networkStudy(1e6, millions), 1),
		b.study(stationsStudy, 1, "--set", fmt.Sprint("size=", stationsSize)),
		b.study(holdStudy, 1, "--set", fmt.Sprint("size=", holdSize)))
	if err != nil {
		return nil, err
	}
	small, stations, hold := b.cost(s[0])/(2*millions*1e6), b.cost(s[1])/(4*51*stationsSize), b.cost(s[2])/(2*holdSize)
	return []figure{
		{what: "one station, ns an event", value: 1e9 * small},
		{what: "50 stations, ns an event", value: 1e9 * stations},
		{what: "50 stations, times the cost of one", value: stations / small, most: 3},
		{what: "a million pending events, ns an event", value: 1e9 * hold},
		{what: "a million pending events, times the cost of one station", value: hold / small, most: 10},
	}, nil
}

func workersRow(b *bench) ([]figure, error) {
	heap, study := b.heapLoop(heapJobs), queueStudy(1e6, 500)
	s, err := medians(b.rounds, heap, twice(heap), expecting(steadyResponse, b.study(study, 1)),
		expecting(steadyResponse, b.study(study, 2)))
	if err != nil {
		return nil, err
	}
	ideal, ours := 2*s[0].seconds/s[1].seconds, s[2].seconds/s[3].seconds
	return []figure{
		{what: "gain of two copies of the C loop over one", value: ideal},
		{what: "gain of two workers over one", value: ours},
		{what: "share of the C loop's gain", value: ours / ideal, least: 0.93},
	}, nil
}
