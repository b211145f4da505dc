package program

import (
	"encoding/json"
	"math"
	"strconv"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// observation is a number of a series. It is NaN where the program wrote anything else.
type observation float64

func (o *observation) UnmarshalJSON(text []byte) error {
	x, err := strconv.ParseFloat(string(text), 64)
	if *o = observation(x); err != nil {
		*o = observation(math.NaN())
	}
	return nil
}

// series returns the courses that the task asks for, each of which the answer must have.
func (r *Runner) series(a *answer, request *pb.SeriesRequest, index uint64) ([]*pb.Series, *failure) {
	if len(request.GetMetrics()) == 0 {
		return nil, nil
	}
	var given map[string]json.RawMessage
	_ = json.Unmarshal(a.Series, &given) // whatever else it is, it holds no series
	var list []*pb.Series
	for _, metric := range request.Metrics {
		name := r.reportedName(metric)
		if given[name] == nil {
			return nil, refused("the study needs the course of %q, and the program returned no series for it; "+
				"return its observations in order, or give `warmup` a number and use the default method", name)
		}
		s, f := readSeries(name, given[name], request)
		if f != nil {
			return nil, f
		}
		s.Replication, s.Metric = index, metric
		list = append(list, s)
	}
	return list, nil
}

// readSeries reads a list of observations, or the sums and weights of bins.
func readSeries(name string, text []byte, request *pb.SeriesRequest) (*pb.Series, *failure) {
	var observations []observation
	if json.Unmarshal(text, &observations) == nil {
		if request.Regenerative {
			return nil, refused("a list of observations does not show where the model regenerates; use another method")
		}
		return bin(observations, int(request.Bins)), nil
	}
	var bins struct{ Sums, Weights []float64 }
	if json.Unmarshal(text, &bins) != nil || len(bins.Sums) == 0 || len(bins.Sums) != len(bins.Weights) || len(bins.Sums) > int(request.Bins) {
		return nil, refused(`the series of %q must be a list of numbers, or {"sums": [...], "weights": [...]} with up to %d of each`, name, request.Bins)
	}
	return &pb.Series{Sums: bins.Sums, Weights: bins.Weights}, nil
}

// bin cuts observations into nearly equal parts. A missing one has no weight.
func bin(observations []observation, bins int) *pb.Series {
	bins = min(bins, len(observations))
	s := &pb.Series{Sums: make([]float64, bins), Weights: make([]float64, bins)}
	start := int64(0)
	for i := range bins {
		end := engine.BinEnd(i, bins, int64(len(observations)))
		for _, x := range observations[start:end] {
			if !batch.Missing(float64(x)) {
				s.Sums[i] += float64(x)
				s.Weights[i]++
			}
		}
		start = end
	}
	return s
}
