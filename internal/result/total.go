package result

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// pointless is the data's share of the variance from which no number of replications narrows the total by over 5%.
const pointless = 0.9

// Total is the interval that allows for the model's data being a sample. It need not be symmetric.
type Total struct {
	HalfWidth Number `json:"half_width"`
	Low       Number `json:"low"`
	High      Number `json:"high"`
	// Shares gives the part of the variance that is due to each file. The rest is due to the replications.
	Shares map[string]Number `json:"shares"`
}

// resampleTable has the estimate from each copy of each source, which are numbered from 0 in the study's order.
var resampleTable = &Table{"resamples.csv", []string{
	"source", "resample", "replications", "estimate", "standard_error",
}}

// addTotals reads the runs on the copies of the data. The sink may be nil.
func (t *tally) addTotals(sink Sink) error {
	s, sources := t.run.Study, t.of.Model.Samples
	if len(t.part.Resamples) == 0 {
		return nil
	}
	if len(t.part.Resamples) != len(t.of.Resamples) {
		return fmt.Errorf("scenario %q has %d resampled runs, and its study %d", t.of.Name, len(t.part.Resamples),
			len(t.of.Resamples))
	}
	resampled := make([][]stats.Estimate, len(t.entries))
	for i, q := range t.part.Resamples {
		estimates, err := t.estimateCopy(q)
		if err != nil {
			return err
		}
		for k, e := range estimates {
			resampled[k] = append(resampled[k], e)
			row := []float64{
				float64(i / study.Resamples), float64(i % study.Resamples), float64(q.Count), e.Mean, e.StdErr,
			}
			if sink != nil && err == nil {
				err = sink.AddRow(resampleTable, t.of.Name, t.entries[k].name, row)
			}
		}
		if err != nil {
			return err
		}
	}
	for k, e := range t.entries {
		confidence, own := t.confidence(s.Stop.Targets, e.name), t.summary(e)
		var bySource []estimate.Resampled
		for i, source := range sources {
			bySource = append(bySource,
				estimate.Resampled{Copies: resampled[k][i*study.Resamples:][:study.Resamples], Size: source.Size})
		}
		total := estimate.NewTotal(estimate.Plain(e.Estimator, s.Stop.Confidence), bySource, confidence)
		low, high := min(total.Low, own.Low), max(total.High, own.High)
		if r := t.of.TargetOf(study.Target{Metric: e.name}).Range; r.Known() {
			low, high = max(low, min(r.Low, own.Low)), min(high, max(r.High, own.High))
		}
		e.total = &Total{
			HalfWidth: Number((high - low) / 2), Low: Number(low), High: Number(high), Shares: map[string]Number{},
		}
		for i, source := range sources {
			e.total.Shares[source.Source] = Number(total.Shares[i])
		}
	}
	return nil
}

// estimateCopy gives every entry's estimate from the replications on one copy.
func (t *tally) estimateCopy(q *pb.Quota) (estimates []stats.Estimate, err error) {
	estimators := t.run.Study.Estimators(t.of, 0)
	var all []estimate.Estimator
	for _, e := range t.entries {
		all = append(all, estimators.Uncontrolled(e.name))
	}
	err = t.run.read(q, 0, q.Count, func(b *pb.Batch) error {
		for index := b.First; index < batch.End(b); index++ {
			estimators.Row.Move(b, index)
			for _, e := range all {
				e.Add()
			}
		}
		return nil
	})
	for _, e := range all {
		estimates = append(estimates, estimate.Plain(e, t.run.Study.Stop.Confidence))
	}
	return estimates, err
}

// warnOfData says where it is the data, and not the replications, that limit what is known.
func (t *tally) warnOfData(e *entry, warn warnFunc) {
	if e.total == nil || !slices.Contains(t.leading, e.name) {
		return
	}
	var parts []string
	sum := 0.0
	for _, source := range t.of.Model.Samples {
		share := float64(e.total.Shares[source.Source])
		sum, parts = sum+share, append(parts, fmt.Sprintf("%.0f%% to %s", math.Floor(100*share), source.Source))
	}
	if sum >= pointless {
		warn(warning.DataLimited, "%s lies between %.4g and %.4g, once the data are taken as a sample. "+
			"Of that variance, it owes %s. More replications are pointless; only more data can narrow it", e.name,
			e.total.Low, e.total.High, strings.Join(parts, ", and "))
	}
	for _, bound := range t.constraintsOn(e.name) {
		if float64(e.total.Low) < bound.Bound-bound.Tolerance && bound.Bound+bound.Tolerance < float64(e.total.High) {
			warn(warning.DataLimited, "the verdict on %s holds for the data as they are. "+
				"Taken as a sample, they leave it between %.4g and %.4g, on either side of the bound %s", e.name,
				e.total.Low, e.total.High, study.FormatParam(bound.Bound))
		}
	}
}

func (t *tally) constraintsOn(name string) []study.Constraint {
	if t.run.Study.Select == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(t.run.Study.Select.Constraints), func(c study.Constraint) bool {
		return c.Metric != name
	})
}

// SampledFiles lists the files of data whose being a sample the study's intervals leave out.
func SampledFiles(s *study.Study) []string {
	if s.InputUncertainty {
		return nil
	}
	return s.SampledFiles
}
