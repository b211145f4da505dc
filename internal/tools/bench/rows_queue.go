package main

import "fmt"

// queueVariants are the `queue` row's work with one key changed, each with its goal as a multiple of the C loop.
var queueVariants = []struct {
	what, keys         string
	servers            int
	jobs, replications int
	response, least    float64
}{
	{"a percentile of a million jobs", "percentiles: [95]", 1, 1e6, 100, steadyResponse, 3},
	{"a percentile of 10,000 jobs", "percentiles: [95]", 1, 1e4, 5000, steadyResponse, 1},
	{"processor sharing", "discipline: ps", 1, 1e6, 20, steadyResponse, 0.8},
	{"10 servers", "discipline: fifo", 10, 1e6, 100, 1.67, 3},
	{"replications of 100 jobs", "discipline: fifo", 1, 100, 400_000, 5, 2.5},
}

// variantsRow counts CPU time, since a second core would hide the cost of storing short replications.
func variantsRow(b *bench) ([]figure, error) {
	trials := []trial{b.heapLoop(heapJobs)}
	for _, v := range queueVariants {
		trials = append(trials, expecting(v.response, b.study(fmt.Sprintf(`
model:
  queue:
    arrival: {dist: exponential, rate: 0.9 * %[1]d}
    service: {dist: exponential, mean: 1}
    servers: %[1]d
    %s
    jobs: %d
stop: {replications: %d}
`, v.servers, v.keys, v.jobs, v.replications), 1)))
	}
	s, err := medians(b.rounds, trials...)
	if err != nil {
		return nil, err
	}
	heap := heapJobs / s[0].cpuSeconds
	figures := []figure{{what: "C heap loop, million jobs a second", value: heap / 1e6}}
	for i, v := range queueVariants {
		ours := float64(v.jobs*v.replications) / s[i+1].cpuSeconds
		figures = append(figures, figure{what: v.what + ", times the C loop", value: ours / heap, least: v.least})
	}
	return figures, nil
}
