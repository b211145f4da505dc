package experiment

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/rngstreams"
)

// NewTask describes a scenario's replications in one phase. A length of 0 is
// the study's own, and series may be nil.
func NewTask(
	s *study.Study, c *study.Scenario, phase pb.Phase, warmup, length float64, series *pb.SeriesRequest,
) *pb.Task {
	t := &pb.Task{
		Scenario: c.Name, Phase: phase, Lane: c.Lane, Warmup: warmup, Length: length, Antithetic: s.Antithetic,
		Series: series,
	}
	if phase == pb.Phase_PHASE_PILOT {
		t.Lane, t.Antithetic = c.PilotLane, false
	}
	t.Key = keyOf(c, t)
	return t
}

// keyOf is what stored results are found by, so its form must not change.
func keyOf(c *study.Scenario, t *pb.Task) string {
	series := t.Series
	text := fmt.Appendf(nil, "%s %d %d %x %x %t %q %d %t", c.Identity, t.Phase, t.Lane,
		math.Float64bits(t.Warmup), math.Float64bits(t.Length), t.Antithetic, series.GetMetrics(), series.GetBins(),
		series.GetRegenerative())
	if r := t.Resample; r != nil {
		text = fmt.Appendf(text, " %q %d", r.Source, r.Index)
	}
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:12])
}

// checkTask refuses a quota from outside that no experiment could have made.
func checkTask(s *study.Study, c *study.Scenario, q *pb.Quota) error {
	t := q.Task
	inRange := func(x float64) bool { return x >= 0 && x <= math.MaxFloat64 }
	if !inRange(t.Warmup) || !inRange(t.Length) || q.Count > rngstreams.MaxReplications {
		return fmt.Errorf("scenario %q has an impossible warm-up, length or count of replications", c.Name)
	}
	want := NewTask(s, c, t.Phase, t.Warmup, t.Length, t.Series)
	for _, r := range c.Resamples {
		if t.Resample != nil && r.Source == t.Resample.Source && r.Index == t.Resample.Index {
			want = NewResampleTask(s, c, t.Warmup, r)
		}
	}
	if t.Key != want.Key || t.Lane != want.Lane || t.Antithetic != want.Antithetic ||
		!proto.Equal(t.Resample, want.Resample) {
		return fmt.Errorf("the task of scenario %q does not belong to this study", c.Name)
	}
	return nil
}
