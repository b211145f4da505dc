package report

import (
	"cmp"
	"maps"
	"slices"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
)

const mostNamedFiles = 3

// hasTotals reports whether the run allows for its data being a sample.
func (v *view) hasTotals() bool {
	for _, s := range v.Scenarios {
		for _, m := range s.Metrics {
			if m.Total != nil {
				return true
			}
		}
	}
	return false
}

// totalEnds is "low to high", or empty without a total interval.
func totalEnds(m result.Metric) string {
	t := m.Total
	if t == nil || !known(t.Low) || !known(t.High) {
		return ""
	}
	// The nearer end sets the digits, since the other may lie many times as far.
	reach := min(m.Mean-t.Low, t.High-m.Mean)
	p := digits.Of(float64(m.Mean), float64(reach))
	return p.Format(float64(t.Low)) + " to " + p.Format(float64(t.High))
}

// totals gives the total interval of some metrics in their notable scenarios, and says what it is due to.
func (v *view) totals(metrics []string, most int) (facts []fact) {
	for _, metric := range metrics {
		for _, s := range v.notable(metric, most) {
			m, name := s.Metrics[metric], metric
			if v.several() {
				name += " in " + s.Name
			}
			if ends := totalEnds(m); ends != "" {
				facts = append(facts, fact{name, ends + dueTo(m.Total.Shares)})
			}
		}
	}
	return facts
}

func dueTo(shares map[string]result.Number) string {
	files := slices.SortedFunc(maps.Keys(shares), func(a, b string) int {
		return cmp.Or(cmp.Compare(shares[b], shares[a]), cmp.Compare(a, b))
	})
	var parts []string
	for _, file := range files {
		share := float64(shares[file])
		switch {
		case !(share > 0):
		case len(parts) == 0:
			parts = append(parts, digits.Percent(share)+" of the variance is due to "+file)
		default:
			parts = append(parts, digits.Percent(share)+" to "+file)
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return "; " + listSome(parts, mostNamedFiles)
}

func (v *view) totalsHeading() string {
	return "Allowing for the data being a sample, the " + digits.Level(v.Confidence) + " interval is"
}

// leftOut says what the intervals of a study that resamples data do not cover.
func (v *view) leftOut() string {
	if len(v.SampledFiles) == 0 || !v.hasIntervals() {
		return ""
	}
	return "The intervals take " + listSome(v.SampledFiles, mostNamedFiles) +
		" as exact. To allow for the data being a sample, set `input_uncertainty: true`."
}

// inputs is the methods' sentence on the data that the model draws from.
func (v *view) inputs() string {
	switch {
	case v.hasTotals():
		return "Total intervals also allow for the input data being a sample, by Lam's cheap bootstrap; " +
			"the other intervals take the data as exact."
	case len(v.SampledFiles) > 0:
		return "Inputs were resampled from " + listSome(v.SampledFiles, mostNamedFiles) +
			", and the intervals do not allow for those data being a sample."
	}
	return ""
}
