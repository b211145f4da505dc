package main

func replicationsRow(b *bench) ([]figure, error) {
	const ours, single, chunked = 1_000_000, 20_000, 2_000_000
	s, err := medians(b.rounds,
		expecting(1, b.study(queueStudy(1, ours), 2)),
		expecting(1, b.script("pool.py", single, 1)),
		expecting(1, b.script("pool.py", chunked, 20_000)))
	if err != nil {
		return nil, err
	}
	rate, pool := ours/s[0].seconds, single/s[1].seconds
	return []figure{
		{what: "multiprocessing one at a time, replications a second", value: pool},
		{what: "multiprocessing in chunks of 20,000, replications a second", value: chunked / s[2].seconds},
		{what: "simrep on two workers, replications a second", value: rate, least: 500_000},
		{what: "times multiprocessing one at a time", value: rate / pool, least: 45},
		{what: "a million replications, seconds", value: s[0].seconds, most: 20},
		{what: "a million replications, peak MB", value: s[0].megabytes, most: 300},
	}, nil
}

func growthRow(b *bench) (figures []figure, err error) {
	// "Flat" leaves room for the garbage collector's timing.
	const flat = 1.2
	for _, c := range []struct {
		what         string
		small, large string
		memory       float64
	}{
		{"jobs in `queue`", queueStudy(25e6, 2), queueStudy(250e6, 2), flat},
		{"jobs in `network`", networkStudy(4e6, 2), networkStudy(40e6, 2), flat},
		{"replications", queueStudy(1, 500_000), queueStudy(1, 5_000_000), 0},
	} {
		s, err := medians(min(b.rounds, 3), b.study(c.small, 1), b.study(c.large, 1))
		if err != nil {
			return figures, err
		}
		figures = append(figures,
			figure{what: "ten times the " + c.what + ", times the time", value: b.cost(s[1]) / b.cost(s[0]), most: 11},
			figure{
				what: "ten times the " + c.what + ", times the memory", value: s[1].megabytes / s[0].megabytes,
				most: c.memory,
			})
	}
	return figures, nil
}

// smallStudy stops by itself after 497 replications.
const smallStudy = `
model:
  queue:
    arrival: {dist: exponential, rate: 1}
    service: {dist: exponential, rate: 1.25}
    jobs: 100
stop: {rule: plain, min: 10, targets: {response: 5%}}
`

func startRow(b *bench) ([]figure, error) {
	s, err := medians(5*b.rounds, expecting(3.28, b.study(smallStudy, 2)))
	if err != nil {
		return nil, err
	}
	return []figure{{what: "a small study from start to exit, ms", value: 1000 * b.cost(s[0]), most: 150}}, nil
}
