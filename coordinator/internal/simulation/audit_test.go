package simulation

import (
	"slices"
	"strings"
	"testing"
	"time"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// mixed lets a worker in without a replay, so that only the audit looks at its values.
const mixed = "model: {program: {run: [sim], mixed_environments: true}}\n"

func onARM(h *pb.Hello) { h.Platform = "linux/arm64" }

func (w *world) findings(id string) (messages []string) {
	for _, warning := range w.state(id).Outcome.Warnings {
		if warning.Code == "nondeterministic" {
			messages = append(messages, warning.Message)
		}
	}
	return messages
}

// audits returns the platform of each committed audit.
func (w *world) audits() (platforms []string) {
	for _, entry := range w.log {
		for _, c := range entry.Commands {
			if c.GetDelivery().GetFresh() {
				platforms = append(platforms, c.GetDelivery().Platform)
			}
		}
	}
	slices.Sort(platforms)
	return platforms
}

func TestEachPlatformIsAuditedOnceAndEarly(t *testing.T) {
	w := newWorld(1, 1, steady(time.Second))
	w.addWorker(1)
	w.addWorker(1)
	w.addWorker(1, onARM)
	w.submit("r", submission(program+"stop: {replications: 60}"))
	w.runFor(6 * time.Second)
	early := w.audits()
	w.finish(t, time.Minute)
	if want := []string{"linux/amd64", "linux/arm64"}; !slices.Equal(early, want) || !slices.Equal(w.audits(), want) ||
		w.findings("r") != nil {
		t.Errorf("audits %v, then %v; warnings %q", early, w.audits(), w.findings("r"))
	}
}

func TestBuiltInModelsAreNotAudited(t *testing.T) {
	w := newWorld(1, 1, steady(time.Millisecond))
	w.addWorker(1)
	w.submit("r", submission(builtin+"stop: {replications: 60}"))
	w.finish(t, time.Minute)
	if w.audits() != nil {
		t.Error(w.audits())
	}
}

func TestAnAuditFindsStateKeptBetweenReplications(t *testing.T) {
	// With a count of 2 on two workers, every replication is its process's first.
	for _, count := range []string{"2", "60"} {
		m := steady(time.Second)
		m.bias = func(h *held, _ string) float64 { return map[bool]float64{true: 1}[h.Fresh] }
		w := newWorld(1, 1, m)
		w.addWorker(1)
		w.addWorker(1)
		w.submit("r", submission(mixed+"stop: {replications: "+count+"}"))
		w.finish(t, time.Minute)
		if found := w.findings("r"); len(found) != 1 || !strings.Contains(found[0], "keep state") {
			t.Errorf("%s replications: %q", count, found)
		}
		w.submit("r", submission(mixed+"stop: {replications: 70}"))
		w.finish(t, time.Minute)
		if len(w.findings("r")) != 1 {
			t.Errorf("after a revision: %q", w.findings("r"))
		}
	}
}

func TestAnAuditNamesThePlatformThatDiffers(t *testing.T) {
	m := steady(time.Second)
	m.bias = func(_ *held, platform string) float64 { return map[string]float64{"linux/arm64": 1e-15}[platform] }
	w := newWorld(1, 1, m)
	w.addWorker(1)
	w.submit("r", submission(mixed+"stop: {replications: 30}"))
	w.runFor(10 * time.Second)
	w.addWorker(1, onARM)
	w.finish(t, time.Minute)
	if found := w.findings("r"); len(found) != 1 || !strings.Contains(found[0], "on linux/arm64") ||
		!strings.Contains(found[0], "linux/amd64 gave") {
		t.Errorf("%q", found)
	}
}

func TestAFailedAuditCountsOnlyFromASoundWorker(t *testing.T) {
	for _, broken := range []bool{false, true} {
		w := newWorld(1, 1, steady(time.Second))
		k := w.addWorker(1)
		takes := w.model.takes
		w.model.takes = func(h *held) time.Duration {
			// The program needs an earlier replication's state, or the worker breaks just as the audit comes.
			k.lacking = onlyIf(h.Fresh && h.First > 0 || broken && k.lacking != "", "no such variable")
			return takes(h)
		}
		w.submit("r", submission(program+"stop: {replications: 2}"))
		w.finish(t, 2*time.Minute)
		if found := w.findings("r"); slices.ContainsFunc(found, func(message string) bool {
			return strings.Contains(message, "no such variable")
		}) == broken {
			t.Errorf("with a worker that is broken (%v), the findings are %q", broken, found)
		}
	}
}

func TestAnAuditThatCannotComeBackIsWaived(t *testing.T) {
	for name, lose := range map[string]func(*worker){"gone": (*worker).crash, "stuck": func(k *worker) {
		k.stuck = true
	}} {
		w := newWorld(1, 1, steady(time.Second))
		w.addWorker(1)
		w.submit("r", submission(mixed+"stop: {replications: 30}"))
		w.runFor(10 * time.Second)
		arm := w.addWorker(1, onARM)
		w.runUntil(time.Minute, func() bool { return arm.delivered == 1 })
		w.after(10*time.Millisecond, func() { lose(arm) })
		w.finish(t, 2*time.Minute)
		if len(w.audits()) != 1 || len(w.state("r").Platforms) != 2 {
			t.Errorf("%s: audits %v for %v", name, w.audits(), w.state("r").Platforms)
		}
		if warnings := w.state("r").Outcome.Warnings; len(warnings) == 0 || warnings[0].Code != "unaudited" {
			t.Errorf("%s: the warnings are %v", name, warnings)
		}
	}
}
