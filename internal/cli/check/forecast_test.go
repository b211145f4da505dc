package check

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/experiment"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker"
)

// onlyPilot leaves out the parts that a forecast does not need.
const onlyPilot = "check: {skip: [determinism, seed, continuity, extremes, consistency, theory, expect]}\n"

// A lastBatch is the source of an experiment that is given one batch after another.
type lastBatch struct{ *pb.Batch }

func (b lastBatch) From(_ string, replication uint64) *pb.Batch {
	if replication >= b.First+uint64(b.Count) {
		return nil
	}
	return b.Batch
}

// realCount runs a study without pilots to its end.
func realCount(t *testing.T, s *study.Study) float64 {
	t.Helper()
	replicator, err := worker.NewReplicator(s.Proto(), nil, nil)
	e := experiment.For(s)
	for err == nil && !e.Done() {
		d := e.Demands()[0]
		err = replicator.Run(t.Context(), d.Task, d.Used, d.Used/4+64, func(b *pb.Batch) error {
			e.Advance(lastBatch{b})
			return nil
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return float64(e.Outcome().Scenarios[0].Quota.Count)
}

var forecastPattern = regexp.MustCompile(`pilot pass  about ([\d,]+) replications`)

func forecastOf(t *testing.T, s *study.Study, size uint64) float64 {
	t.Helper()
	findings := describe(run(t, s, size))
	found := forecastPattern.FindStringSubmatch(findings)
	if found == nil {
		t.Fatalf("no forecast in:\n%s", findings)
	}
	count, _ := strconv.ParseFloat(strings.ReplaceAll(found[1], ",", ""), 64) // it is all digits
	return count
}

func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// The size is given, so that a quick machine cannot help by rehearsing more of the run.
func TestTheMedianForecastIsNearTheMedianCount(t *testing.T) {
	for _, c := range []struct{ dist, target string }{
		{"normal, mean: 10, sd: 3", "20%"}, {"normal, mean: 10, sd: 3", "2%"}, {"exponential, mean: 1", "5%"},
		{"lognormal, mu: 0, sigma: 1", "5%"},
	} {
		content := fmt.Sprintf("model: {montecarlo: {inputs: {x: {dist: %s}}, outputs: {y: x}}}\n%s"+
			"stop: {targets: {y: %s}}", c.dist, onlyPilot, c.target)
		var forecasts, counts []float64
		for seed := range uint64(50) {
			s := load(t, content, seed)
			forecasts, counts = append(forecasts, forecastOf(t, s, sizes[0])), append(counts, realCount(t, s))
		}
		forecast, count := median(forecasts), median(counts)
		t.Logf("%s at %s: forecast %v, count %v", c.dist, c.target, forecast, count)
		if math.Abs(forecast/count-1) > 0.25 {
			t.Errorf("%s at %s: the median forecast is %v, and the median count %v", c.dist, c.target, forecast, count)
		}
	}
}

// M/M/1 at load 0.5 has an asymptotic variance of about 34, so 1% of its mean of 2 takes some 330,000 jobs.
func TestALongRunIsForecastByItsLength(t *testing.T) {
	content := shortQueue + onlyPilot + "warmup: auto\nmethod: batch-means\nstop: {targets: {response: 1%}}"
	findings := describe(run(t, load(t, content, 1), 100))
	if !regexp.MustCompile(`pilot pass  a run of about [1-9]\d0,000 \(jobs\) for response`).MatchString(findings) {
		t.Errorf("got:\n%s", findings)
	}
}

func TestTheForecastIsOfTheStudyAsItIsRun(t *testing.T) {
	const model = "model: {montecarlo: {inputs: {x: {dist: exponential, mean: 1}, z: {dist: normal, mean: 0, sd: 1}}, " +
		"outputs: {y: 5 * x + z}}}\n" + onlyPilot
	for _, keys := range []string{
		"control_variates: [x]\nstop: {targets: {y: 0.5%}}",
		"antithetic: true\nstop: {targets: {y: 2%}}",
		"estimates: {q: 'quantile(y, 0.5)'}\nstop: {targets: {q: 3%}}",
		"estimates: {r: sd(y) / mean(y)}\nstop: {targets: {r: 2%}}",
	} {
		s := load(t, model+keys, 1)
		if forecast, count := forecastOf(t, s, 3000), realCount(t, s); math.Abs(forecast/count-1) > 0.25 {
			t.Errorf("%s: the forecast is %v, and the count %v", keys, forecast, count)
		}
	}
}
