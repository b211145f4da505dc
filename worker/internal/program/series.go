package program

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/program/output"
)

// observation is a number of a series, or NaN for null.
type observation float64

func (o *observation) UnmarshalJSON(text []byte) error {
	x, err := strconv.ParseFloat(string(text), 64)
	if err != nil {
		var value any
		ok := false
		if output.Unmarshal(text, &value) == nil {
			x, ok = output.Number(value)
		}
		if !ok {
			return err
		}
	}
	*o = observation(x)
	return nil
}

const (
	// maxSeries bounds the series of a replication, and maxBins their bins in all.
	maxSeries = 32
	maxBins   = 24 << 10
)

// series returns the courses in an answer, if the task asks for them: those
// that it names, or else the first by name.
func (r *Runner) series(a *answer, request *pb.SeriesRequest, index uint64) ([]*pb.Series, *failure) {
	if request == nil || a.Series == nil {
		return nil, nil
	}
	var given map[string]json.RawMessage
	if json.Unmarshal(a.Series, &given) != nil {
		return nil, refused(`the program's "series" must be an object, such as {"wait": [3.2, 0.5]}`)
	}
	metrics := slices.Sorted(maps.Keys(given))
	if r.program.Reported != nil {
		metrics = slices.Sorted(maps.Keys(r.program.Reported))
	}
	metrics = slices.DeleteFunc(metrics, func(metric string) bool {
		return given[r.reportedName(metric)] == nil || len(request.Metrics) > 0 &&
			!slices.Contains(request.Metrics, metric)
	})
	metrics = metrics[:min(len(metrics), maxSeries)]
	var list []*pb.Series
	for _, metric := range metrics {
		s, ok := readSeries(given[r.reportedName(metric)], min(int(request.Bins), maxBins/len(metrics)))
		if !ok {
			return nil, refused(
				`the series of %.80q must be a list of numbers, or {"sums": [...], "weights": [...]} with as many of each`, metric)
		}
		s.Replication, s.Metric = index, metric
		list = append(list, s)
	}
	return list, nil
}

// readSeries reads a list of observations, or the sums and weights of the program's own bins.
func readSeries(text []byte, bins int) (*pb.Series, bool) {
	var own struct{ Sums, Weights []observation }
	if json.Unmarshal(text, &own.Sums) == nil {
		return bin(own.Sums, func(int64) observation { return 1 }, bins), true
	}
	if json.Unmarshal(text, &own) != nil || len(own.Sums) == 0 || len(own.Sums) != len(own.Weights) {
		return nil, false
	}
	return bin(own.Sums, func(i int64) observation { return own.Weights[i] }, bins), true
}

// bin cuts a series into nearly equal parts. A missing observation has no weight.
func bin(sums []observation, weight func(int64) observation, bins int) *pb.Series {
	bins = min(bins, len(sums))
	s := &pb.Series{Sums: make([]float64, bins), Weights: make([]float64, bins)}
	next := int64(0)
	for i := range bins {
		for end := engine.BinEnd(i, bins, int64(len(sums))); next < end; next++ {
			if x, w := float64(sums[next]), float64(weight(next)); !batch.Missing(x) && !batch.Missing(w) {
				s.Sums[i] += x
				s.Weights[i] += w
			}
		}
	}
	return s
}
