package result

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/environment"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// The values of Manifest.RandomNumbers, from the weakest claim to the strongest.
const (
	// OwnNumbers says that the program used nothing that simrep gave it.
	OwnNumbers = "own"
	// SharedNumbers says that it left its substreams, or copied one.
	SharedNumbers = "shared"
	// SeededNumbers says that it drew from generators that were seeded for each replication.
	SeededNumbers = "seeded"
)

const (
	maxSeedingPlaces = 16
	maxQuotedFailure = 300
)

// programChecks judge a user's model by what its replications have in common.
// The methods do nothing on the nil value, which a built-in model has.
type programChecks struct {
	run       *Run
	scenarios []*programTally
	units     unitTally
}

// A programTally is one scenario's part of programChecks.
type programTally struct {
	of *study.Scenario

	failed       indexList
	firstFailure string
	timedOut     []uint64

	// withoutStreams counts the replications that used none of simrep's random numbers.
	withoutStreams uint64
	seeded         bool
	seedings       []*seeding
	repeats        *repeats
}

func newProgramChecks(run *Run) *programChecks {
	if run.Study.Model().Program == nil {
		return nil
	}
	return &programChecks{run: run}
}

// begin starts the next scenario.
func (p *programChecks) begin(t *tally) {
	if p == nil {
		return
	}
	t.program = &programTally{of: t.of, repeats: newRepeats(p.run.Study, t.part.Quota.GetTask())}
	p.scenarios = append(p.scenarios, t.program)
}

func (p *programChecks) add(rows Rows) {
	if p == nil {
		return
	}
	t := p.scenarios[len(p.scenarios)-1]
	t.repeats.add(rows)
	if t.of.Model.Program.OneShot {
		p.units.add(p.run.Metrics, rows)
	}
	for _, fact := range rows.Facts {
		t.addFact(fact)
	}
}

func (t *programTally) addFact(fact *pb.Fact) {
	switch {
	case batch.IsSkip(fact):
		t.failed.add(fact.Replication)
		line, _, _ := strings.Cut(fact.Value, "\n")
		t.firstFailure = cmp.Or(t.firstFailure, line)
		if fact.Kind == pb.Fact_KIND_TIMED_OUT {
			t.timedOut = append(t.timedOut, fact.Replication)
		}
	case fact.Kind == pb.Fact_KIND_NO_STREAMS:
		t.withoutStreams++
	case fact.Kind == pb.Fact_KIND_USED_SEED, fact.Kind == pb.Fact_KIND_USED_GLOBALS:
		t.seeded = true
	case fact.Kind == pb.Fact_KIND_SEEDED:
		t.seeded = true
		i := slices.IndexFunc(t.seedings, func(s *seeding) bool { return s.where == fact.Subject })
		if i < 0 && len(t.seedings) < maxSeedingPlaces {
			i = len(t.seedings)
			t.seedings = append(t.seedings, &seeding{where: fact.Subject})
		}
		if i >= 0 {
			t.seedings[i].add(fact)
		}
	}
}

// skipped counts the replications that failed. t may be nil.
func (t *programTally) skipped() uint64 {
	if t == nil {
		return 0
	}
	return t.failed.count
}

// warnOfProgram ends a scenario's checks.
func (t *tally) warnOfProgram(warn warnFunc) {
	p, n := t.program, t.part.Quota.GetCount()
	if p == nil {
		return
	}
	if p.failed.count > 0 {
		warn(warning.Failures, "%s failed, and were skipped. Every estimate is over the survivors, which misleads "+
			"if failing depends on the outcome. The first: %.*s", p.failed.describe(n), maxQuotedFailure,
			p.firstFailure)
	}
	noted := slices.ContainsFunc(t.notes, func(g *noteGroup) bool { return g.first.Code == warning.Reseeded })
	if i := slices.IndexFunc(p.seedings, (*seeding).predictable); i >= 0 && !noted {
		s := p.seedings[i]
		warn(warning.Reseeded, "%s (raised in %s)", strings.TrimSuffix(warning.ReseededAt(s.where), "."),
			s.indices.describe(n))
	}
	if t.sameness.Varied() && p.withoutStreams+p.failed.count == n {
		warn(warning.UnusedStreams, "The values vary, but the model drew from no stream and never read its seed. "+
			"So the study's `seed` has no effect on them, and nothing keeps the replications' random numbers apart. "+
			"Draw from a stream, such as rep.random(), or seed the model's own generator with rep.seed (in "+
			"R, rep$seed)")
	}
	if finding := p.repeats.finding(); finding != "" {
		warn(warning.RepeatedValues, "%s", finding)
	}
	p.repeats = nil
}

func (p *programChecks) warnings() []Warning {
	if p == nil {
		return nil
	}
	return append(p.units.warnings(), p.blendWarnings()...)
}

// blendWarnings reports values that come from two environments on one kind of machine.
func (p *programChecks) blendWarnings() []Warning {
	records := p.run.Environments
	for i := 1; i < len(records) && !p.run.Study.Model().Program.MixedEnvironments; i++ {
		if changes := environment.Changes(records[:i], records[i:i+1]); len(changes) > 0 {
			return []Warning{{Code: warning.ModelChanged, Message: "The values come from more than one version of " +
				"the model: in some of them " + environment.Describe(changes) +
				". Run the study again in a new folder"}}
		}
	}
	return nil
}

// record adds the findings to the result and its manifest.
func (p *programChecks) record(r *Result, m *Manifest) {
	if p == nil {
		return
	}
	m.Environments = environmentsOf(p.run.Environments)
	var seeded bool
	var unused, all uint64
	for i, t := range p.scenarios {
		if t.of.Model.Program.Skips() {
			r.Scenarios[i].Failed = new(t.failed.count)
		}
		m.Scenarios[i].TimedOut = t.timedOut
		seeded = seeded || t.seeded
		unused, all = unused+t.withoutStreams, all+r.Scenarios[i].Replications-t.failed.count
	}
	raised := func(codes ...string) bool {
		return slices.ContainsFunc(r.Warnings, func(w Warning) bool { return slices.Contains(codes, w.Code) })
	}
	switch {
	case raised(warning.UnusedStreams), all > 0 && unused == all, p.run.Study.Model().Program.IgnoresSeed:
		m.RandomNumbers = OwnNumbers
		m.NonOverlap = "The program used neither substreams nor seeds from simrep. " +
			"That replications draw different numbers rests on the program."
	case raised(warning.Reseeded, warning.SharedStream, warning.RepeatedValues):
		m.RandomNumbers = SharedNumbers
		m.NonOverlap = "The warnings show that the program repeats random numbers, or may do so."
	case seeded:
		m.RandomNumbers = SeededNumbers
		m.NonOverlap = "The program drew from generators that were seeded anew for each replication. " +
			"That their numbers do not overlap rests on those generators."
	}
}

// A seeding is a place at which a model seeds a generator, with a value that it may have drawn from a stream.
type seeding struct {
	where   string
	indices indexList
	// last holds the latest two facts, the newer one first.
	last [2]*pb.Fact
	// foreseen counts the values that the earlier ones gave away, and small those that must soon repeat.
	foreseen, small uint64
}

// smallSeed bounds the seeds that people write by hand. A drawn one is rarely so small.
const smallSeed = 1 << 16

func (s *seeding) add(fact *pb.Fact) {
	s.indices.add(fact.Replication)
	value, err := strconv.ParseInt(fact.Value, 10, 64)
	if err == nil && value >= 0 && value < smallSeed {
		s.small++
	}
	if s.last[0] != nil && s.last[0].Value == fact.Value || err == nil && s.extends(value, fact.Replication) {
		s.foreseen++
	}
	s.last = [2]*pb.Fact{fact, s.last[0]}
}

// extends reports whether a value lies on the line through the last two, as 1000 * index + 7 does.
func (s *seeding) extends(value int64, replication uint64) bool {
	if s.last[1] == nil {
		return false
	}
	newer, _ := strconv.ParseInt(s.last[0].Value, 10, 64) // text counts as 0
	older, _ := strconv.ParseInt(s.last[1].Value, 10, 64)
	return (value-newer)*int64(s.last[0].Replication-s.last[1].Replication) ==
		(newer-older)*int64(replication-s.last[0].Replication)
}

func (s *seeding) predictable() bool {
	return s.small == s.indices.count || s.foreseen > 0 && 2*(s.foreseen+1) >= s.indices.count
}

// A unitTally counts, for each metric of a command, the values and the units that they were printed with.
type unitTally struct {
	values map[string]uint64
	units  map[string]*metricUnits
}

type metricUnits struct {
	count map[string]uint64
	// read counts the values that had a unit and were taken, not left out for it.
	read uint64
}

func (u *unitTally) add(metrics []string, rows Rows) {
	if u.values == nil {
		u.values, u.units = map[string]uint64{}, map[string]*metricUnits{}
	}
	for i, metric := range metrics {
		for _, value := range rows.Values[i] {
			if !batch.Missing(value) {
				u.values[metric]++
			}
		}
	}
	for _, fact := range rows.Facts {
		i := slices.Index(metrics, fact.Subject)
		if fact.Kind != pb.Fact_KIND_UNIT || i < 0 {
			continue
		}
		value := batch.At(rows.Values[i], int(fact.Replication-rows.First))
		if batch.Missing(value) && !batch.IsAbsent(value) {
			continue
		}
		if u.units[fact.Subject] == nil {
			u.units[fact.Subject] = &metricUnits{count: map[string]uint64{}}
		}
		m := u.units[fact.Subject]
		if !batch.Missing(value) {
			m.read++
		}
		if len(m.count) < maxListedIndices || m.count[fact.Value] > 0 {
			m.count[fact.Value]++
		}
	}
}

func (u *unitTally) warnings() (out []Warning) {
	for _, metric := range slices.Sorted(maps.Keys(u.units)) {
		m := u.units[metric]
		var parts []string
		for _, unit := range slices.Sorted(maps.Keys(m.count)) {
			parts = append(parts, fmt.Sprintf("%q in %d", unit, m.count[unit]))
		}
		if bare := u.values[metric] - m.read; bare > 0 {
			parts = append(parts, fmt.Sprintf("none in %d", bare))
		}
		effect := "The numbers are averaged as they stand"
		if m.read == 0 {
			effect = "Those with a unit are left out"
		}
		if len(parts) > 1 {
			out = append(out, Warning{Code: warning.MixedUnits, Message: fmt.Sprintf(
				"The unit of %s changes between replications: %s. %s, so its estimate is wrong. "+
					"Have the command print it in one unit", metric, strings.Join(parts, ", "), effect)})
		}
	}
	return out
}

// inDeclaredOrder lists a model's declared metrics, if it has any, with the points that
// it reported in the place of each one that is a curve.
func inDeclaredOrder(m *study.Model, reported []string) []string {
	if m.Metrics == nil {
		return reported
	}
	points := map[string][]string{}
	for _, name := range reported {
		curve := m.CurveOf(name)
		points[curve] = append(points[curve], name)
	}
	var metrics []string
	for _, name := range m.Metrics {
		if points[name] == nil || slices.Contains(reported, name) {
			metrics = append(metrics, name)
		}
		metrics = append(metrics, points[name]...)
	}
	return metrics
}

// SuspectParams returns the warnings about how a study's file spells its params.
func SuspectParams(s *study.Study) (warnings []Warning) {
	for _, w := range s.Model().Warnings {
		if w.Code == warning.SuspectParam {
			warnings = append(warnings, Warning{Code: w.Code, Message: w.Message})
		}
	}
	return warnings
}
