package experiment

import (
	"fmt"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/warning"
)

// A run ends if a command has given no metric in any scenario after silentCheckAt replications,
// or if after failingCheckAt every one has failed and been skipped.
const (
	silentCheckAt  = 10
	failingCheckAt = 30
)

// silence keeps what a scenario's replications have said, for as long as none has given a metric.
type silence struct {
	skipped uint64
	// cause is the first failure, and advice the first note on an output without metrics.
	cause, advice string
}

// noteSilence looks at the ready replication.
func (sr *scenarioRun) noteSilence() {
	if len(sr.reported.seen) > 0 || sr.cursor.used >= failingCheckAt {
		return
	}
	s := &sr.reported.silence
	b := batch.Slice(sr.cursor.batch, sr.cursor.used, sr.cursor.used+1)
	if i := slices.IndexFunc(b.Facts, batch.IsSkip); i >= 0 {
		s.skipped++
		if s.cause == "" {
			s.cause = b.Facts[i].Value
		}
	}
	for _, note := range b.Notes {
		if s.advice == "" && (note.Code == warning.NoMetrics || note.Code == warning.AmbiguousNumber) {
			s.advice = note.Message
		}
	}
}

// checkSilence returns an error if the run is evidently getting nowhere.
func (e *Experiment) checkSilence(used uint64) error {
	model := e.study.Model()
	if used != silentCheckAt && used != failingCheckAt || model.Program == nil ||
		slices.ContainsFunc(e.scenarios, func(sr *scenarioRun) bool { return len(sr.reported.seen) > 0 }) {
		return nil
	}
	s := e.active[0].reported.silence
	// With a fixed count and no `metrics`, a command may be run only for the files that it writes.
	needed := model.Metrics != nil || len(e.study.Watched()) > 0
	switch {
	case used == failingCheckAt && s.skipped == used:
		return fmt.Errorf("each of the first %d replications failed, so `on_failure: skip` leaves nothing to "+
			"estimate. The first: %s", used, strings.TrimSuffix(s.cause, "."))
	case model.Program.OneShot && needed && s.advice != "" && (s.skipped == 0 || used == failingCheckAt):
		return fmt.Errorf("none of the first %d replications gave a metric. %s Print nan for one that has no value",
			used, s.advice)
	}
	return nil
}
