package output

import (
	"cmp"
	"strconv"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/study"
)

// Wanted holds the names that the study asks for. If it is nil, all are wanted.
// A name is false if only a choice among its values is asked for, as Duration#2.
type Wanted map[string]bool

// NewWanted returns the set of the names under `metrics`.
func NewWanted(reported map[string]string) Wanted {
	if reported == nil {
		return nil
	}
	w := Wanted{}
	for _, name := range reported {
		if m := study.OccurrencePattern.FindStringSubmatch(name); m != nil && !w[m[1]] {
			w[m[1]] = false
		}
		w[name] = true
	}
	return w
}

func (w Wanted) has(name string) bool {
	_, listed := w[name]
	return w == nil || listed
}

// A Reading is what one output holds.
type Reading struct {
	Metrics Metrics
	// Repeated is the first name that came with two values, and neither was chosen. The later one stands.
	Repeated string
	// Misread says, in sentences, that the corrected reading of a table would differ.
	Misread string
	// Units holds the unit that followed a metric's value, where one did.
	Units map[string]string

	wanted Wanted
	counts map[string]int
}

func newReading(wanted Wanted) *Reading {
	return &Reading{Metrics: Metrics{}, Units: map[string]string{}, wanted: wanted, counts: map[string]int{}}
}

// put takes the next value of a name.
func (r *Reading) put(name string, x float64, unit string) {
	names := []string{name}
	if r.wanted != nil {
		r.counts[name]++
		names = append(names, name+"#"+strconv.Itoa(r.counts[name]), name+"#last")
	}
	for i, key := range names {
		if r.wanted != nil && !r.wanted[key] {
			continue
		}
		if earlier, twice := r.Metrics[key]; i == 0 && twice && batch.Bits(earlier) != batch.Bits(x) {
			r.Repeated = cmp.Or(r.Repeated, name)
		}
		r.Metrics[key] = x
		delete(r.Units, key)
		if unit != "" {
			r.Units[key] = unit
		}
	}
}
