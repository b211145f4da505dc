package result

import (
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/models/percentile"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A Table is a further file of a run, from which some of its intervals can be recomputed.
// Each of its rows starts with a scenario and a metric, and has numbers in the columns that are named here.
type Table struct {
	File    string
	Columns []string
}

var (
	// histogramTable has the pooled bins around each interval, with the jobs beyond each.
	histogramTable = &Table{"histograms.csv", []string{"value", "low", "high", "beyond"}}
	// percentileTable has each replication's jobs, and those beyond and in the bin of the estimate.
	percentileTable = &Table{"percentiles.csv", []string{"replication", "jobs", "beyond", "within"}}
)

// Tables lists every Table that a run may have.
var Tables = []*Table{histogramTable, percentileTable, resampleTable}

// addPercentileTables reads the scenario a second time, since the counts depend on the final estimates.
func (t *tally) addPercentileTables(sink Sink) (err error) {
	add := func(table *Table, metric string, numbers ...float64) {
		if err == nil {
			err = sink.AddRow(table, t.of.Name, metric, numbers)
		}
	}
	var pooled []*estimate.Woodruff
	var bins []percentile.Bin
	for _, e := range t.entries {
		w, ok := e.Estimator.(*estimate.Woodruff)
		if !ok {
			continue
		}
		if bin, found := w.Bin(); found {
			pooled, bins = append(pooled, w), append(bins, bin)
			s := t.summary(e)
			w.Around(s.Low, s.High, func(bin percentile.Bin, beyond float64) {
				low, high := bin.Ends()
				add(histogramTable, e.name, bin.Centre(), low, high, beyond)
			})
		}
	}
	if len(pooled) == 0 || err != nil {
		return err
	}
	var counts []percentile.Count
	return t.run.read(t.part.Quota, 0, t.part.Quota.GetCount(), func(b *pb.Batch) error {
		for _, h := range b.Histograms {
			counts = percentile.AppendDecoded(counts[:0], h.Bins)
			for i, w := range pooled {
				if w.Of == h.Metric {
					jobs, beyond, within := countAround(counts, bins[i])
					add(percentileTable, w.Metric, float64(h.Replication), jobs, beyond, within)
				}
			}
		}
		return err
	})
}

func countAround(counts []percentile.Count, bin percentile.Bin) (jobs, beyond, within float64) {
	for _, c := range counts {
		jobs += float64(c.Jobs)
		if c.Bin > bin {
			beyond += float64(c.Jobs)
		} else if c.Bin == bin {
			within += float64(c.Jobs)
		}
	}
	return jobs, beyond, within
}
