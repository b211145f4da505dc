package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
)

// steadyResponse is the mean response of M/M/1 at load 0.9, which every yardstick simulates.
const steadyResponse = 10

func source(folder, name string) string {
	return filepath.Join("internal", "tools", "bench", folder, name)
}

// heapLoop is the trial of the C event loop.
func (b *bench) heapLoop(jobs float64) trial {
	binary := filepath.Join(b.dir, "heap")
	compile := sync.OnceValue(func() error {
		_, err := b.execute(cmp.Or(os.Getenv("CC"), "gcc"), "-O2", "-o", binary, source("yardsticks", "heap.c"), "-lm")
		return err
	})
	return expecting(steadyResponse, func() (sample, error) {
		if err := compile(); err != nil {
			return sample{}, err
		}
		return b.execute(binary, fmt.Sprint(jobs))
	})
}

// twice runs two copies of a trial at once, and takes as long as the slower.
func twice(take trial) trial {
	return func() (sample, error) {
		var samples [2]sample
		var errs [2]error
		var group sync.WaitGroup
		for i := range samples {
			group.Go(func() { samples[i], errs[i] = take() })
		}
		group.Wait()
		return sample{seconds: max(samples[0].seconds, samples[1].seconds)}, errors.Join(errs[:]...)
	}
}

// script is the trial of a Python yardstick. It times itself, and so is not
// charged for starting Python.
func (b *bench) script(name string, args ...int) trial {
	words := []string{source("yardsticks", name)}
	for _, arg := range args {
		words = append(words, fmt.Sprint(arg))
	}
	return func() (sample, error) {
		s, err := b.execute(b.interpreter(), words...)
		s.seconds = s.field("seconds")
		return s, err
	}
}

// interpreter prefers a Python that has SimPy; a distribution's package installs it only for its own.
func (b *bench) interpreter() string {
	for _, candidate := range []string{"python3", "/usr/bin/python3"} {
		if b.python != "" {
			break
		}
		if _, err := b.execute(candidate, "-c", "import simpy"); err == nil {
			b.python = candidate
		}
	}
	b.python = cmp.Or(b.python, "python3")
	return b.python
}
