// Command cicoverage measures how often simrep's intervals cover a known mean.
// It runs the real study reader, experiment, models and result, without a coordinator,
// prints the tables of docs/reference/statistics.md, and fails if a floor is missed.
package main

import (
	"errors"
	"flag"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"regexp"
	"runtime/debug"
	"strings"
)

// A report prints Markdown tables, and collects the promises that were broken.
type report struct {
	trials, seeds int
	offset        uint64
	only          *regexp.Regexp

	titles []string // of a table that has no row yet
	broken []error
}

func main() {
	var r report
	flag.IntVar(&r.trials, "trials", 4000, "trials for each case of the stop rules")
	flag.IntVar(&r.seeds, "seeds", 500, "trials for each steady-state case")
	flag.Uint64Var(&r.offset, "offset", 0, "added to every seed, for a fresh set of trials")
	flag.Func("only",
		"run the cases that match a `regexp`; their names start with rules, estimators, select, inputs, steady, "+
			"bias or guard",
		func(pattern string) (err error) {
			r.only, err = regexp.Compile(pattern)
			return err
		})
	flag.Parse()
	debug.SetGCPercent(800)
	if r.trials < 1 || r.seeds < 1 {
		fmt.Fprintln(os.Stderr, "coverage: -trials and -seeds must be at least 1")
		os.Exit(2)
	}
	if err := errors.Join(r.rules(ruleCases()), r.estimators(), r.selection(), r.inputs(), r.steady(), r.bias(),
		r.slowTransients(),
		errors.Join(r.broken...)); err != nil {
		fmt.Fprintln(os.Stderr, "coverage:", err)
		os.Exit(1)
	}
}

func (r *report) wants(name string) bool { return r.only == nil || r.only.MatchString(name) }

// firstSeed gives each case seeds of its own, whichever others run, so that their errors are independent.
func (r *report) firstSeed(name string) uint64 {
	return uint64(crc32.ChecksumIEEE([]byte(name))>>1) + r.offset
}

func (r *report) require(holds bool, format string, args ...any) {
	if !holds {
		r.broken = append(r.broken, fmt.Errorf(format, args...))
	}
}

func (r *report) say(format string, args ...any) { fmt.Printf(format+"\n", args...) }

func (r *report) heading(titles ...string) { r.titles = titles }

func (r *report) row(cells ...any) {
	if r.titles != nil {
		r.say("\n| %s |\n|%s", strings.Join(r.titles, " | "), strings.Repeat("---|", len(r.titles)))
		r.titles = nil
	}
	r.say("|"+strings.Repeat(" %v |", len(cells)), cells...)
}

// withError writes a measured share with its standard error.
func withError(share float64, trials int) string {
	return fmt.Sprintf("%.3f ± %.3f", share, math.Sqrt(share*(1-share)/float64(trials)))
}

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }
