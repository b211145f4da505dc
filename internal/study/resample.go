package study

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/simrep/simrep/rngstreams"
)

const (
	// Resamples is the number of times that each source of data is resampled.
	Resamples = 20
	// maxResampled bounds scenarios times sources, each of which is Resamples more tasks.
	maxResampled = 500
)

// A Sample is a source of data that a model draws from: a file, or a list in the study, named by its key.
type Sample struct {
	Source string
	Size   int
}

// A Resample is one bootstrap copy of one source of data: as many of its values, drawn with replacement.
type Resample struct {
	Source string
	Index  uint32
	// Lane is where the replications on this copy draw from.
	Lane uint64
}

// A resampling is the Resample that a study is being read under.
type resampling struct {
	Resample
	layout *rngstreams.Layout
}

// noteSample records that the model being read draws from a sample.
// It returns the resampling of that source, or nil.
func (r *reader) noteSample(source string, size int, isFile bool) *resampling {
	if m := r.model; m != nil && !slices.ContainsFunc(m.Samples, func(s Sample) bool { return s.Source == source }) {
		m.Samples = append(m.Samples, Sample{source, size})
	}
	if isFile && !slices.Contains(r.study.SampledFiles, source) {
		r.study.SampledFiles = append(r.study.SampledFiles, source)
	}
	if r.resample == nil || r.resample.Source != source {
		return nil
	}
	return r.resample
}

// of draws the copy. Columns of one file that are equally long get the same rows, as does every scenario.
func (r *resampling) of(values []float64) []float64 {
	if r == nil {
		return values
	}
	stream := r.layout.Stream(0)
	stream.Seek(laneOf("rows", []byte(r.Source)), uint64(r.Index))
	drawn := make([]float64, len(values))
	for i := range drawn {
		drawn[i] = values[int(stream.Float64()*float64(len(values)))]
	}
	return drawn
}

// laneOf gives each purpose and subject a lane other than 0.
func laneOf(purpose string, subject []byte) uint64 {
	bits, _ := strconv.ParseUint(hashOf([]byte(purpose), subject)[:16], 16, 64) // the hash is hex
	return 1 + bits%(rngstreams.MaxLanes-1)
}

// Resampled returns the study with one source of data replaced by a copy.
func (s *Study) Resampled(source string, index uint32) (*Study, error) {
	if !s.InputUncertainty || index >= Resamples {
		return nil, fmt.Errorf("the study has no copy %d of the data %q", index, source)
	}
	return decode(s.Proto(), &resampling{Resample{Source: source, Index: index}, s.Layout})
}

func readInputUncertainty(root *node) {
	s, n := root.r.study, root.get("input_uncertainty")
	if !n.present() || !n.boolean() {
		root.remove("input_uncertainty")
		return
	}
	s.InputUncertainty = true
	sources := 0
	for _, c := range s.Scenarios {
		sources += len(c.Model.Samples)
	}
	switch {
	case s.Model().Program != nil:
		n.fail("simrep cannot see which data a program draws from. Remove this key")
	case sources == 0:
		n.fail("allows for data being a sample, and no input is drawn from data. " +
			"Write one as `{dist: empirical, trace: FILE}`, or remove this key")
	case s.Steady.Method != Replications:
		n.fail("works on independent replications, not on one long run. Remove this key or `method`")
	case !s.Layout.HasLanes():
		n.fail("%s is too small to give the resampled runs numbers of their own. Use mrg32k3a or pcg64dxsm",
			s.Layout.Name())
	case sources > maxResampled:
		n.fail("the scenarios have %d sources of data in all; the limit is %d. Use fewer scenarios", sources,
			maxResampled)
	default:
		for _, c := range s.Scenarios {
			assignResamples(c)
		}
	}
}

// assignResamples lists a scenario's copies, source by source, each with a lane that the scenario has no other use for.
func assignResamples(c *Scenario) {
	taken := map[uint64]bool{c.Lane: true, c.PilotLane: true}
	for _, sample := range c.Model.Samples {
		taken[laneOf("rows", []byte(sample.Source))] = true
	}
	for _, sample := range c.Model.Samples {
		for index := range uint32(Resamples) {
			lane := laneOf("resample", appendValue(nil, []any{sample.Source, index, c.Lane}))
			for taken[lane] {
				lane = 1 + lane%(rngstreams.MaxLanes-1)
			}
			taken[lane], c.Resamples = true, append(c.Resamples, Resample{sample.Source, index, lane})
		}
	}
}
