package result

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/experiment"
	"github.com/simrep/simrep/internal/study"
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

func runWarnings(run *Run) []Warning {
	var out []Warning
	for _, w := range run.Outcome.Warnings {
		out = append(out, Warning{w.Code, w.Message, w.Scenario})
	}
	var most uint64
	for _, part := range run.Outcome.Scenarios {
		most = max(most, part.Quota.GetCount())
	}
	for _, w := range run.Study.PeriodWarnings(most / run.Study.Stride()) {
		out = append(out, Warning{Code: w.Code, Message: w.Message})
	}
	return out
}

func (t *tally) warnings() []Warning {
	var out []Warning
	warn := func(code, format string, args ...any) {
		out = append(out, Warning{code, fmt.Sprintf(format, args...), t.of.Name})
	}
	n := t.part.Quota.GetCount()
	for _, w := range t.of.Model.Warnings {
		warn(w.Code, "%s", w.Message)
	}
	for _, g := range t.notes {
		warn(g.first.Code, "%s (raised in %s)", strings.TrimSuffix(g.first.Message, "."), g.indices.describe(n))
	}
	for _, c := range t.columns {
		what := c.metric
		if c.controlled && t.lacksControls() {
			what += ", or one of its controls,"
		}
		if c.missing.count > 0 {
			warn(warning.Missing, "%s has no value in %s. Its mean is over the others, "+
				"which misleads if the gaps depend on the outcome", what, c.missing.describe(n))
		}
	}
	varied := slices.ContainsFunc(t.columns, func(c *column) bool { return c.mean.Varied() })
	repeated := slices.ContainsFunc(t.columns, func(c *column) bool { return c.mean.Sample.N() > 1 })
	if t.of.Model.Program != nil && repeated && !varied {
		warn(warning.ConstantMetric, "%s", experiment.IdenticalValues(n))
	}
	if t.long != nil {
		for _, w := range t.long.warnings() {
			warn(w.Code, "%s", w.Message)
		}
		return out
	}
	if t.of.Model.Deterministic {
		return out
	}
	for _, c := range t.columns {
		t.warnOfSample(c, warn)
	}
	return out
}

func (t *tally) lacksControls() bool {
	return slices.Contains(t.controls, -1) ||
		slices.ContainsFunc(t.columns, func(c *column) bool { return !c.controlled && c.missing.count > 0 })
}

func (t *tally) warnOfSample(c *column, warn func(code, format string, args ...any)) {
	stop := t.run.Study.Stop
	leading := slices.Contains(t.run.leading(), c.metric)
	var found []stats.Warning
	if target, ok := targetOn(stop.Targets, c.metric); ok {
		found = t.assess(t.of.TargetOf(target), c.mean).Warnings
	} else if w, heavy := stats.HeavyTail(&c.mean.Sample); heavy && (leading || len(stop.Targets) == 0) {
		found = append(found, w)
	}
	for _, w := range found {
		warn(w.Code, "%s %s", c.metric, w.Message)
	}
	if target, ok := targetOn(stop.Differences, c.metric); ok && t.baseline != nil {
		for _, w := range t.assess(target.Target, c.difference).Warnings {
			warn(w.Code, "the difference in %s %s", c.metric, w.Message)
		}
	}
	for _, control := range t.of.Controls {
		if control.Metric == c.metric && control.Stated && c.mean.Contradicts(control.Mean) {
			interval := c.mean.Sample.Interval(stop.Confidence)
			warn(warning.ControlMean, "the control %s has a mean of %.6g ± %.2g, far from the %s that "+
				"`control_variates` gives. A wrong mean biases every other estimate: correct it, or remove the control",
				c.metric, interval.Mean, interval.HalfWidth, study.FormatParam(control.Mean))
		}
	}
	if reduction, ok := c.mean.Reduction(); ok && leading && reduction < 1 {
		var keys []string
		if t.run.Study.Antithetic {
			keys = append(keys, "`antithetic`")
		}
		if c.controlled {
			keys = append(keys, "`control_variates`")
		}
		warn(warning.VarianceIncreased, "variance reduction made %s worse: "+
			"its variance is %.3g%% above that of as many plain replications. Remove %s",
			c.metric, 100*(1/reduction-1), strings.Join(keys, " or "))
	}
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
