package experiment

import (
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// epidemic has a fixed start, a point that varies, and a noisier one that shows from replication 7 on.
func epidemic(t *testing.T, keys string) (*pb.Outcome, *pb.Progress) {
	b := &pb.Batch{Count: 5000, Columns: []*pb.Column{{Name: "infected.0"}, {Name: "infected.1"}, {Name: "infected.2"}}}
	for i := range uint64(b.Count) {
		row := []float64{1, normalAt(8, 1, i), 3 * normalAt(8, 2, i)}
		if i < 7 {
			row[2] = batch.Absent()
		}
		for k, c := range b.Columns {
			c.Values = append(c.Values, row[k])
		}
	}
	e := For(madeUp(t, keys))
	e.Advance(oneBatch{b})
	return e.Outcome(), e.Progress()
}

func TestAPatternFollowsEveryPointThatAProgramReports(t *testing.T) {
	for _, design := range []string{"", "antithetic: true\n"} {
		got, progress := epidemic(t, design+`stop: {targets: {"infected.*": {absolute: 0.2}}}`)
		want, _ := epidemic(t, design+`stop: {targets: {infected.2: {absolute: 0.2}}}`)
		if got.Status != pb.Status_STATUS_CONVERGED || countsOf(got)[0] != countsOf(want)[0] ||
			len(progress.Warnings) > 0 {
			t.Errorf("%sgot %v with %v, want %v", design, got, progress.Warnings, want)
		}
	}
}

func TestAProgramThatDoesNotFitTheStudyEndsTheRun(t *testing.T) {
	for keys, want := range map[string]string{
		`stop: {targets: {"recovered.*": 5%}}`:                                   `a metric that fits "recovered.*"`,
		"estimates: {e: mean(infected.9)}\nstop: {targets: {e: 5%}}":             `the metric "infected.9"`,
		"estimates: {infected.2: mean(infected.1)}\nstop: {replications: 100}\n": "Rename the estimate",
	} {
		if o, _ := epidemic(t, keys); o.Status != pb.Status_STATUS_FAILED || !strings.Contains(o.Reason, want) {
			t.Errorf("%s: got %v", keys, o)
		}
	}
}
