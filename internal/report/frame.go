package report

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/console"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	maxFrameTargets = 12
	barCells        = 14
)

// A frame is one moment of a run, put into words for the terminal and the live page.
type frame struct {
	state   *pb.RunState
	note    string
	elapsed time.Duration
}

// facts are the phrases that say how far the run is and how fast it goes.
func (f frame) facts() []string {
	progress := f.state.GetProgress()
	done, forecast := progress.GetReplications(), progress.GetForecast()
	facts := []string{digits.CountOf(done, "replication")}
	if forecast > done {
		total := digits.Count(forecast)
		if f.aiming() {
			total = "about " + digits.About(forecast)
		}
		facts[0] = digits.Count(done) + " of " + total + " replications"
	}
	if n := progress.GetScenarios(); n > 1 {
		facts = append(facts,
			fmt.Sprintf("%s of %s scenarios done", digits.Count(progress.GetScenariosDone()), digits.Count(n)))
	}
	if rate := f.state.GetRate(); rate > 0 && f.note == "" && f.state.GetWaiting() == "" {
		facts = append(facts, digits.Rate(rate))
		if forecast > done {
			facts = append(facts, digits.Seconds(max(1, float64(forecast-done)/rate))+" left")
		}
	}
	return facts
}

// aiming reports whether the count depends on the data, and so is only a forecast.
func (f frame) aiming() bool {
	targets := f.state.GetProgress().GetTargets()
	return len(targets) == 0 || targets[0].GetGoal() != 0
}

// holding says what is keeping the run going, or from going.
func (f frame) holding() string {
	switch {
	case f.note != "":
		return f.note
	case f.state.GetWaiting() != "":
		return "waiting: " + f.state.GetWaiting()
	}
	return f.state.GetProgress().GetHolding()
}

// A gauge is one target's standing, written out. Its name is not yet quoted.
type gauge struct {
	Name, N, Interval, Goal string
	// Share is the part of the needed replications that is done, from 0 to 1, or NaN if nothing tells.
	Share float64
	Met   bool
}

func (f frame) gauges(most int) []gauge {
	progress := f.state.GetProgress()
	var gauges []gauge
	for _, t := range head(progress.GetTargets(), most) {
		g := gauge{Name: t.GetMetric(), N: digits.Count(t.GetN()), Interval: digits.Unknown, Met: t.GetMet()}
		if progress.GetScenarios() > 1 {
			g.Name = t.GetScenario() + ": " + g.Name
		}
		if t.GetN() > 0 {
			g.Interval = digits.Interval(t.GetMean(), t.GetHalfWidth())
		}
		switch goal := t.GetGoal(); {
		case goal > 0:
			g.Goal = "±" + digits.Of(0, goal).Format(goal)
			if t.GetHalfWidth() > 0 { // the half-width falls as one over the root of n
				g.Share = min(0.99, math.Pow(goal/t.GetHalfWidth(), 2))
			}
		case progress.GetForecast() > 0:
			g.Share = min(1, float64(progress.GetReplications())/float64(progress.GetForecast()))
		default:
			g.Share = math.NaN()
		}
		if g.Met {
			g.Share = 1
		}
		gauges = append(gauges, g)
	}
	return gauges
}

// Standing is "met", or the share as a percentage if it is known.
func (g gauge) Standing() string {
	switch {
	case g.Met:
		return "met"
	case math.IsNaN(g.Share):
		return ""
	}
	return fmt.Sprintf("%d%%", int(100*g.Share))
}

// line is the frame for a log.
func (f frame) line() string {
	var parts []string
	if f.state != nil {
		parts = append(parts, strings.Join(f.facts(), ", "))
	}
	gauges := f.gauges(maxFrameTargets)
	for _, g := range head(gauges, 2) {
		part := g.Name + " " + g.Interval
		if g.Goal != "" {
			part += " (goal " + g.Goal + ")"
		}
		parts = append(parts, part)
	}
	if holding := f.holding(); holding != "" {
		parts = append(parts, holding)
	}
	return escape.Terminal("[" + digits.Duration(f.elapsed) + "] " + strings.Join(parts, "; "))
}

// block is the frame for a terminal. It stays inside the screen, or it could not be erased.
func (f frame) block(screen console.Screen) []string {
	screen.Width = max(screen.Width-1, 1) // some terminals wrap as soon as the last cell is filled
	title := screen.Paint(console.Bold, escape.Terminal(f.state.GetName())) + " " + screen.Paint(console.Dim,
		digits.Duration(f.elapsed))
	var lines []string
	if f.state != nil {
		lines = screen.Wrap(strings.TrimSpace(title)+"  "+strings.Join(f.facts(), ", "), "  ")
	}
	if gauges := f.gauges(min(maxFrameTargets, max(screen.Height-8, 1))); len(gauges) > 0 {
		lines = append(lines, screen.Table(gaugeTable(gauges))...)
	}
	if holding := f.holding(); holding != "" {
		lines = append(lines, screen.Wrap(escape.Terminal(holding), "  ")...)
	}
	lines = append(lines, warningLines(screen, earlyWarnings(f.state))...)
	lines = head(lines, max(screen.Height-1, 1))
	for i, line := range lines {
		lines[i] = console.Clip(line, screen.Width)
	}
	return lines
}

func gaugeTable(gauges []gauge) console.Table {
	t := console.Table{Columns: []console.Column{
		{Title: "metric", Align: console.Name}, {Title: "n", Align: console.Right, Spare: 3},
		{Title: "mean ± half-width", Align: console.Interval}, {Title: "goal", Spare: 1},
		{Spare: 4}, {Align: console.Right},
	}}
	for _, g := range gauges {
		bar, style := "", console.Plain
		if !math.IsNaN(g.Share) {
			filled := int(g.Share * barCells)
			bar = strings.Repeat("█", filled) + strings.Repeat("░", barCells-filled)
		}
		if g.Met {
			style = console.Green
		}
		t.Rows = append(t.Rows, []console.Cell{
			{Text: escape.Terminal(g.Name)}, {Text: g.N}, {Text: g.Interval}, {Text: g.Goal},
			{Text: bar, Style: style}, {Text: g.Standing(), Style: style},
		})
	}
	return t
}

func earlyWarnings(state *pb.RunState) (warnings []result.Warning) {
	for _, w := range state.GetProgress().GetWarnings() {
		warnings = append(warnings, result.Warning{
			Code: w.GetCode(), Message: w.GetMessage(), Scenario: w.GetScenario(),
		})
	}
	return warnings
}
