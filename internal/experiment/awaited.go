package experiment

import (
	"fmt"
	"slices"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/ui/suggest"
)

const (
	// A program's metrics are not known in advance. One that the run waits for is worth a word if it has
	// not been reported by absentWordAt replications, and ends the run if it has not by absentCheckAt.
	absentWordAt  = 10
	absentCheckAt = 200
)

// An awaited metric is one that the study needs, and that the program has not yet reported.
type awaited struct {
	metric string
	value  estimate.Value
}

// await lists what the stop depends on. No metric has an estimate without the controls, so they count too.
func (sr *scenarioRun) await() {
	if sr.scenario.Model.Metrics != nil {
		return
	}
	metrics := sr.study.Watched()
	for _, control := range sr.scenario.Controls {
		metrics = append(metrics, control.Metric)
	}
	for _, metric := range metrics {
		sr.awaited = append(sr.awaited, awaited{metric, sr.estimators.Row.Column(metric)})
	}
}

// noteReported strikes off the awaited metrics that the present replication has.
func (sr *scenarioRun) noteReported() {
	if len(sr.awaited) > 0 {
		sr.awaited = slices.DeleteFunc(sr.awaited, func(a awaited) bool { return !batch.IsAbsent(a.value()) })
	}
}

// checkReported returns an error if the run still waits for a metric.
func (sr *scenarioRun) checkReported() error {
	if len(sr.awaited) == 0 {
		return nil
	}
	metric, reported := sr.awaited[0].metric, sr.estimators.Row.Reported()
	slices.Sort(reported)
	return fmt.Errorf("none of the first %d replications reported the metric %q. "+
		"%s A model can return it as null where it has no value",
		sr.cursor.used, metric, suggest.Nearest(metric, reported))
}
