package result

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/experiment"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/suggest"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	maxListedIndices = 10
	maxNoteCodes     = 20
	// Beyond this many warnings with one code, the rest are only counted.
	maxWarningsPerCode = 20
)

// An indexList counts replications and remembers the first few.
type indexList struct {
	count uint64
	first []string
}

func (l *indexList) add(index uint64) {
	l.count++
	if len(l.first) < maxListedIndices {
		l.first = append(l.first, strconv.FormatUint(index, 10))
	}
}

func (l *indexList) describe(of uint64) string {
	more := ""
	if l.count > maxListedIndices {
		more = ", ..."
	}
	return fmt.Sprintf("%d of %d replications (%s%s)", l.count, of, strings.Join(l.first, ", "), more)
}

// A noteTally keeps the first note with each code, and the replications that raised the code.
type noteTally []*noteGroup

type noteGroup struct {
	first   *pb.Note
	last    uint64
	indices indexList
}

func (t *noteTally) add(notes []*pb.Note) {
	for _, note := range notes {
		i := slices.IndexFunc(*t, func(g *noteGroup) bool { return g.first.Code == note.Code })
		if i < 0 && len(*t) < maxNoteCodes {
			i, *t = len(*t), append(*t, &noteGroup{first: note})
		}
		if i >= 0 && ((*t)[i].indices.count == 0 || (*t)[i].last != note.Replication) {
			(*t)[i].last = note.Replication
			(*t)[i].indices.add(note.Replication)
		}
	}
}

// OldMethods warns of each corrected method of which a study follows an earlier revision.
func OldMethods(s *study.Study) (out []Warning) {
	for _, message := range s.Outdated() {
		out = append(out, Warning{Code: warning.OldMethod, Message: message})
	}
	return out
}

func runWarnings(run *Run) []Warning {
	var out []Warning
	for _, w := range run.Outcome.Warnings {
		out = append(out, Warning{Code: w.Code, Message: w.Message, Scenario: w.Scenario})
	}
	out = append(out, OldMethods(run.Study)...)
	var most uint64
	for _, part := range run.Outcome.Scenarios {
		most = max(most, part.Quota.GetCount())
	}
	for _, w := range run.Study.PeriodWarnings(most / run.Study.Stride()) {
		out = append(out, Warning{Code: w.Code, Message: w.Message})
	}
	return out
}

// A warnFunc adds a warning about one scenario.
type warnFunc func(code, format string, args ...any)

func (t *tally) warnings() []Warning {
	var out []Warning
	about := func(metric string) warnFunc {
		return func(code, format string, args ...any) {
			out = append(out, Warning{code, fmt.Sprintf(format, args...), t.of.Name, metric})
		}
	}
	warn, n := about(""), t.part.Quota.GetCount()
	for _, w := range t.of.Model.Warnings {
		warn(w.Code, "%s", w.Message)
	}
	for _, g := range t.notes {
		warn(g.first.Code, "%s (raised in %s)", strings.TrimSuffix(g.first.Message, "."), g.indices.describe(n))
	}
	t.warnOfProgram(warn)
	t.warnOfMissing(about)
	if t.sameness.Holds() && n > t.run.Study.Stride() {
		warn(warning.ConstantMetric, "%s", experiment.IdenticalValues(n))
	}
	switch {
	case t.estimators.LongRuns != nil:
		t.warnOfLongRuns(about)
	case !t.of.Model.Deterministic:
		for _, e := range t.entries {
			t.warnOfSample(e, about(e.name))
			t.warnOfVarianceReduction(e, about(e.name))
			t.warnOfData(e, about(e.name))
		}
	}
	return out
}

func (t *tally) warnOfMissing(about func(metric string) warnFunc) {
	lacksControls := slices.ContainsFunc(t.of.Controls, func(control study.Control) bool {
		i := slices.IndexFunc(t.entries, func(e *entry) bool { return e.name == control.Metric })
		return i < 0 || t.entries[i].missing.count > 0
	})
	for _, e := range t.entries {
		warn := about(e.name)
		if own := t.of.Estimate(e.name); own != nil {
			if i := slices.IndexFunc(own.Metrics, func(m string) bool {
				return !slices.Contains(t.run.Metrics, m)
			}); i >= 0 {
				warn(warning.Missing, "%s needs the metric %q, which no replication reported. %s",
					e.name, own.Metrics[i], suggest.Nearest(own.Metrics[i], t.run.Metrics))
				continue
			}
		}
		if e.missing.count <= t.program.skipped() {
			if e.N() > 1 && slices.Contains(t.leading, e.name) && math.IsNaN(t.summary(e).Value) {
				warn(warning.Missing, "%s has no value, since it is undefined or no replication had anything to count",
					e.name)
			}
			continue
		}
		what := e.name
		if lacksControls && t.of.Controlled(e.name) {
			what += ", or one of its controls,"
		}
		effect := ". Its mean is over the others, which misleads if the gaps depend on the outcome"
		if e.missing.count == t.part.Quota.GetCount() {
			effect = ""
		}
		warn(warning.Missing, "%s has no value in %s%s", what, e.missing.describe(t.part.Quota.GetCount()), effect)
	}
}

func (t *tally) warnOfSample(e *entry, warn warnFunc) {
	stop := t.run.Study.Stop
	var found []stats.Warning
	linear, isLinear := e.Estimator.(estimate.Linear)
	if target, ok := study.TargetOn(stop.Targets, e.name); ok {
		found = e.Judge(t.estimators.Rule(target)).Warnings
	} else if s := t.summary(e); t.of.Estimate(e.name) != nil && e.N() > 1 && math.IsNaN(s.HalfWidth) &&
		!math.IsNaN(s.Value) {
		found = append(found, estimate.WhyNoInterval(e.Estimator))
	} else if isLinear && (len(stop.Targets) == 0 || slices.Contains(t.leading, e.name)) {
		if w, heavy := stats.HeavyTail(linear.Sample()); heavy {
			found = append(found, w)
		}
	}
	for _, w := range found {
		warn(w.Code, "%s %s", e.name, w.Message)
	}
	if target, ok := study.TargetOn(stop.Differences, e.name); ok && e.difference != nil {
		for _, w := range e.difference.Judge(t.estimators.DifferenceRule(target)).Warnings {
			warn(w.Code, "the difference in %s %s", e.name, w.Message)
		}
	}
}

func (t *tally) warnOfVarianceReduction(e *entry, warn warnFunc) {
	s := t.run.Study
	linear, isLinear := e.Estimator.(estimate.Linear)
	if !isLinear || !s.Antithetic && len(t.of.Controls) == 0 {
		return
	}
	summary := e.Summary(s.Stop.Confidence)
	for _, control := range t.of.Controls {
		if control.Metric == e.name && control.Stated && estimate.Contradicts(linear, control.Mean) {
			warn(warning.ControlMean,
				"the control %s has a mean of %.6g ± %.2g, far from the %s that `control_variates` gives. "+
					"A wrong mean biases every other estimate: correct it, or remove the control",
				e.name, summary.Value, summary.HalfWidth, study.FormatParam(control.Mean))
		}
	}
	if summary.Reduction == nil || !(*summary.Reduction < 1) || !slices.Contains(t.leading, e.name) {
		return
	}
	var keys []string
	if s.Antithetic {
		keys = append(keys, "`antithetic`")
	}
	if t.of.Controlled(e.name) {
		keys = append(keys, "`control_variates`")
	}
	warn(warning.VarianceIncreased,
		"variance reduction made %s worse: its variance is %.3g%% above that of as many plain replications. Remove %s",
		e.name, 100*(1 / *summary.Reduction - 1), strings.Join(keys, " or "))
}

// condense says once what every scenario says, and bounds the rest.
func condense(warnings []Warning, scenarios int) []Warning {
	type text struct{ code, message string }
	said := map[text]int{}
	for _, w := range warnings {
		said[text{w.Code, w.Message}]++
	}
	out, perCode := []Warning{}, map[string]int{}
	var overflowed []string
	for _, w := range warnings {
		key := text{w.Code, w.Message}
		if said[key] == 0 {
			continue
		}
		if said[key] >= scenarios {
			w.Scenario, said[key] = "", 0
		}
		perCode[w.Code]++
		if perCode[w.Code] <= maxWarningsPerCode {
			out = append(out, w)
		} else if !slices.Contains(overflowed, w.Code) {
			overflowed = append(overflowed, w.Code)
		}
	}
	for _, code := range overflowed {
		out = append(out, Warning{Code: code,
			Message: fmt.Sprintf("%d more warnings of this kind are not listed", perCode[code]-maxWarningsPerCode)})
	}
	return out
}
