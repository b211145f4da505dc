package experiment

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"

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
	// Stored results are found by this key, so its form must not change.
	sum := sha256.Sum256(fmt.Appendf(nil, "%s %d %d %x %x %t %q %d %t", c.Identity, phase, t.Lane,
		math.Float64bits(warmup), math.Float64bits(length), t.Antithetic, series.GetMetrics(), series.GetBins(),
		series.GetRegenerative()))
	t.Key = hex.EncodeToString(sum[:12])
	return t
}

// checkTask refuses a quota from outside that no experiment could have made.
func checkTask(s *study.Study, c *study.Scenario, q *pb.Quota) error {
	t := q.Task
	inRange := func(x float64) bool { return x >= 0 && x <= math.MaxFloat64 }
	if !inRange(t.Warmup) || !inRange(t.Length) || q.Count > rngstreams.MaxReplications {
		return fmt.Errorf("scenario %q has an impossible warm-up, length or count of replications", c.Name)
	}
	if want := NewTask(s, c, t.Phase, t.Warmup, t.Length, t.Series); t.Key != want.Key || t.Lane != want.Lane ||
		t.Antithetic != want.Antithetic {
		return fmt.Errorf("the task of scenario %q does not belong to this study", c.Name)
	}
	return nil
}
