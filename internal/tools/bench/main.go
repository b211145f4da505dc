// Bench measures the built simrep beside its yardsticks, and prints each figure
// against its goal. It is run from the root of the checkout by `make bench`, and
// docs/reference/performance.md describes its method.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/ui/digits"
)

// A row is one kind of work, and the figures that it yields.
type row struct {
	name    string
	measure func(*bench) ([]figure, error)
}

var rows = []row{
	{"queue", queueRow},
	{"queue-keys", variantsRow},
	{"keys", keysRow},
	{"network", networkRow},
	{"events", eventsRow},
	{"montecarlo", monteCarloRow},
	{"replications", replicationsRow},
	{"workers", workersRow},
	{"cluster", clusterRow},
	{"failover", failoverRow},
	{"overshoot", overshootRow},
	{"growth", growthRow},
	{"start", startRow},
	{"session", sessionRow},
	{"call", callRow},
}

// A figure is a measured number, with a goal if least or most is set.
type figure struct {
	what        string
	value       float64
	least, most float64
}

func (f figure) missed() bool {
	return f.least > 0 && !(f.value >= f.least) || f.most > 0 && !(f.value <= f.most)
}

func (f figure) String() string {
	goal := ""
	switch {
	case f.least > 0:
		goal = "at least " + digits.Short(f.least, 3)
	case f.most > 0:
		goal = "at most " + digits.Short(f.most, 3)
	}
	if f.missed() {
		goal += ": MISSED"
	} else if goal != "" {
		goal += ": met"
	}
	return strings.TrimRight(fmt.Sprintf("  %-62s %9s  %s", f.what, digits.Short(f.value, 3), goal), " ")
}

func main() {
	var b bench
	flag.StringVar(&b.simrep, "binary", filepath.Join("bin", "simrep"),
		"the simrep to measure; scratch files go beside it")
	flag.StringVar(&b.python, "python", "", "a Python with SimPy (default: python3 or /usr/bin/python3)")
	flag.IntVar(&b.rounds, "rounds", 5, "runs of each command, of which the median counts")
	flag.BoolVar(&b.byCPU, "cpu", false, "count CPU time in the one-worker rows, for a machine that is busy")
	flag.StringVar(&b.keys, "keys", "", "in the row keys, time only those that have this text")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	b.ctx = ctx
	err := b.run(flag.Args())
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(names []string) (err error) {
	chosen, err := choose(names)
	if err != nil {
		return err
	}
	b.simrep, err = filepath.Abs(b.simrep)
	if err != nil {
		return err
	}
	// The temporary folder may be in memory, and the runs are to be on disk.
	b.dir, err = os.MkdirTemp(filepath.Dir(b.simrep), "bench-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	version, err := b.execute(b.simrep, "version")
	if err != nil {
		return err
	}
	fmt.Printf("%s%s, %d CPUs; medians of %d\n", version.output, processor(), runtime.NumCPU(), b.rounds)

	var short []string
	for _, r := range chosen {
		fmt.Println("\n" + r.name)
		figures, err := r.measure(b)
		if b.ctx.Err() != nil {
			return b.ctx.Err()
		}
		for _, f := range figures {
			fmt.Println(f)
		}
		if err != nil {
			fmt.Println("  not measured:", err)
		}
		if err != nil || slices.ContainsFunc(figures, figure.missed) {
			short = append(short, r.name)
		}
	}
	if short != nil {
		return fmt.Errorf("a goal is missed or not measured in: %s", strings.Join(short, ", "))
	}
	return nil
}

func choose(names []string) (chosen []row, err error) {
	var known []string
	for _, r := range rows {
		known = append(known, r.name)
		if len(names) == 0 || slices.Contains(names, r.name) {
			chosen = append(chosen, r)
		}
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("there is no row %q; the rows are %s", name, strings.Join(known, ", "))
		}
	}
	return chosen, nil
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // only Linux has it
	name := ""
	if m := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); m != nil {
		name = string(m[1])
	}
	for _, vectors := range []string{"avx512f", "avx2"} {
		if slices.Contains(strings.Fields(string(info)), vectors) {
			return name + " with " + vectors
		}
	}
	return cmp.Or(name, runtime.GOARCH)
}
