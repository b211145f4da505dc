package report

import (
	"sync"

	"github.com/simrep/simrep/internal/report/chart"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const maxTrailPoints = 128

// trails remember how the first target of each run under way has moved while
// the live page was open. The coordinator itself keeps no such history.
type trails struct {
	mu    sync.Mutex
	byRun map[string][]*pb.TargetProgress
}

// extend takes in the runs' present state, forgets those that have ended, and returns a plot for each.
func (t *trails) extend(runs []*pb.RunState) (plots map[string]string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	kept := map[string][]*pb.TargetProgress{}
	plots = map[string]string{}
	for _, run := range runs {
		targets := run.GetProgress().GetTargets()
		if run.GetStatus() != pb.Status_STATUS_RUNNING || len(targets) == 0 || len(kept) == maxLiveGoing {
			continue
		}
		trail := extendTrail(t.byRun[run.GetId()], targets[0])
		kept[run.GetId()] = trail
		if len(trail) > 1 {
			plots[run.GetId()] = trailPlot(trail, run.GetProgress().GetScenarios() > 1)
		}
	}
	t.byRun = kept
	return plots
}

func extendTrail(trail []*pb.TargetProgress, now *pb.TargetProgress) []*pb.TargetProgress {
	if len(trail) > 0 {
		last := trail[len(trail)-1]
		if last.GetScenario() != now.GetScenario() || last.GetMetric() != now.GetMetric() {
			trail = nil
		} else if now.GetN() <= last.GetN() {
			return trail
		}
	}
	if now.GetN() < 2 {
		return trail
	}
	if len(trail) == maxTrailPoints {
		for i := range maxTrailPoints / 2 {
			trail[i] = trail[2*i]
		}
		trail = trail[:maxTrailPoints/2]
	}
	return append(trail, now)
}

func trailPlot(trail []*pb.TargetProgress, nameScenario bool) string {
	first, last := trail[0], trail[len(trail)-1]
	x, y := &chart.Axis{Label: "n", Whole: true}, &chart.Axis{Label: "mean " + last.GetMetric()}
	if nameScenario {
		y.Label += " in " + last.GetScenario()
	}
	var means, lows, highs []chart.Point
	for _, t := range trail {
		n, mean, half := float64(t.GetN()), t.GetMean(), t.GetHalfWidth()
		means, lows, highs = append(means, chart.Point{X: n, Y: mean}), append(lows, chart.Point{X: n, Y: mean - half}),
			append(highs, chart.Point{X: n, Y: mean + half})
		x.Cover(n)
		y.Cover(mean-half, mean+half)
	}
	goals := []float64{last.GetMean() - last.GetGoal(), last.GetMean() + last.GetGoal()}
	y.Cover(goals...)
	p := chart.New("The interval so far", x, y)
	p.Band(chart.Blue, lows, highs)
	for _, goal := range goals {
		if last.GetGoal() > 0 {
			p.Dashed(chart.Orange, chart.Point{X: float64(first.GetN()), Y: goal},
				chart.Point{X: float64(last.GetN()), Y: goal})
		}
	}
	p.Line(chart.Blue, means...)
	p.Dots(chart.Blue, false, means[len(means)-1])
	return p.SVG()
}
