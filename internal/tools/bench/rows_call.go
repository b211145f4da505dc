package main

import (
	"fmt"
	"os"
	"path/filepath"
)

// The yardstick's first number says whether a tool's processes are up before the clock starts.
const cold, warm = 0, 1

// sessionRow compares a Session with joblib, in a loop of small calls.
func sessionRow(b *bench) ([]figure, error) {
	const calls, replications, microseconds = 30, 200, 200
	steps, err := b.steps(microseconds)
	if err != nil {
		return nil, err
	}
	s, err := medians(b.rounds,
		expecting(1, b.calls("joblib", warm, calls, replications, steps)),
		expecting(1, b.calls("simrep", warm, calls, replications, steps)))
	if err != nil {
		return nil, err
	}
	return []figure{
		{what: "30 calls of 200 × 0.2 ms in a warm joblib, seconds", value: s[0].seconds},
		{what: "the same in a Session, seconds", value: s[1].seconds},
		{what: "times joblib's", value: s[1].seconds / s[0].seconds, most: 1.5},
	}, nil
}

// callRow compares one large call with joblib, with and without the start of the processes.
func callRow(b *bench) ([]figure, error) {
	const replications, microseconds = 5000, 2000
	steps, err := b.steps(microseconds)
	if err != nil {
		return nil, err
	}
	call := func(tool string, start int) trial { return expecting(1, b.calls(tool, start, 1, replications, steps)) }
	s, err := medians(min(b.rounds, 3), call("joblib", warm), call("simrep", warm), call("joblib", cold),
		call("simrep", cold))
	if err != nil {
		return nil, err
	}
	return []figure{
		{what: "5,000 × 2 ms in a warm joblib, seconds", value: s[0].seconds},
		{what: "a Session's call, times the warm joblib's", value: s[1].seconds / s[0].seconds, most: 1.1},
		{what: "simrep.run, times a joblib that must start too", value: s[3].seconds / s[2].seconds, most: 1.1},
		{what: "simrep.run, times the warm joblib's", value: s[3].seconds / s[0].seconds, most: 1.1},
	}, nil
}

// steps returns the size of the yardstick's loop that takes some time on this machine.
func (b *bench) steps(microseconds int) (int, error) {
	s, err := b.calls("steps", microseconds)()
	return int(s.field("steps")), err
}

// calls is the trial of calls.py, with the checkout's package and the binary that is being measured.
func (b *bench) calls(mode string, numbers ...int) trial {
	return func() (sample, error) {
		sdk, err := filepath.Abs(filepath.Join("worker", "sdk", "python"))
		if err != nil {
			return sample{}, err
		}
		words := []string{
			"PATH=" + filepath.Dir(b.simrep) + string(filepath.ListSeparator) + os.Getenv("PATH"),
			"PYTHONPATH=" + sdk, "RUNS=" + b.dir, b.interpreter(), source("yardsticks", "calls.py"), mode,
		}
		for _, number := range numbers {
			words = append(words, fmt.Sprint(number))
		}
		s, err := b.execute("env", words...)
		s.seconds = s.field("seconds")
		return s, err
	}
}
