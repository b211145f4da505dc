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
	// pace is that of long runs, if somebody has watched it.
	pace pace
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
	if total := progress.GetLengthForecast(); total > 0 {
		// A count of long runs says nothing of how far they have come.
		facts[0] = fmt.Sprintf("%d%% of the expected length", int(100*progress.GetLengthDone()/total))
		if left := f.pace.secondsLeft(total, f.elapsed); left > 0 && f.moving() {
			facts = append(facts, digits.Seconds(max(1, left))+" left")
		}
	} else if rate := f.state.GetRate(); rate > 0 && f.moving() {
		facts = append(facts, digits.Rate(rate))
		if forecast > done {
			facts = append(facts, digits.Seconds(max(1, float64(forecast-done)/rate))+" left")
		}
	}
	return facts
}

func (f frame) moving() bool { return f.note == "" && f.state.GetWaiting() == "" }

// aiming reports whether the count depends on the data, and so is only a forecast.
func (f frame) aiming() bool {
	targets := f.state.GetProgress().GetTargets()
	return len(targets) == 0 || targets[0].GetGoal() != 0
}

// obstacle says what is keeping the run going, or from going.
func (f frame) obstacle() string {
	switch {
	case f.note != "":
		return f.note
	case f.state.GetWaiting() != "":
		return "waiting: " + f.state.GetWaiting()
	}
	return f.state.GetProgress().GetHolding()
}

// A targetRow is one target's standing, written out. Its name is not yet quoted.
type targetRow struct {
	Name, N, Interval, Goal string
	// Share is the part of the needed replications that is done, from 0 to 1, or NaN if nothing tells.
	Share float64
	Met   bool
}

func (f frame) targets(most int) []targetRow {
	progress := f.state.GetProgress()
	var rows []targetRow
	for _, t := range head(progress.GetTargets(), most) {
		row := targetRow{Name: t.GetMetric(), N: digits.Count(t.GetN()), Interval: digits.Unknown, Met: t.GetMet()}
		if progress.GetScenarios() > 1 {
			row.Name = t.GetScenario() + ": " + row.Name
		}
		if t.GetN() > 0 {
			row.Interval = digits.Interval(t.GetMean(), t.GetHalfWidth())
		}
		switch goal := t.GetGoal(); {
		case goal > 0:
			row.Goal = "±" + digits.Of(0, goal).Format(goal)
			if t.GetHalfWidth() > 0 { // the half-width falls as one over the root of n
				row.Share = min(0.99, math.Pow(goal/t.GetHalfWidth(), 2))
			}
		case progress.GetForecast() > 0:
			row.Share = min(1, float64(progress.GetReplications())/float64(progress.GetForecast()))
		default:
			row.Share = math.NaN()
		}
		if row.Met {
			row.Share = 1
		}
		rows = append(rows, row)
	}
	return rows
}

// Standing is "met", or the share as a percentage if it is known.
func (row targetRow) Standing() string {
	switch {
	case row.Met:
		return "met"
	case math.IsNaN(row.Share):
		return ""
	}
	return fmt.Sprintf("%d%%", int(100*row.Share))
}

// line is the frame for a log.
func (f frame) line() string {
	var parts []string
	if f.state != nil {
		parts = append(parts, strings.Join(f.facts(), ", "))
	}
	rows := f.targets(maxFrameTargets)
	for _, row := range head(rows, 2) {
		part := row.Name + " " + row.Interval
		if row.Goal != "" {
			part += " (goal " + row.Goal + ")"
		}
		parts = append(parts, part)
	}
	if obstacle := f.obstacle(); obstacle != "" {
		parts = append(parts, obstacle)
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
	if rows := f.targets(min(maxFrameTargets, max(screen.Height-8, 1))); len(rows) > 0 {
		lines = append(lines, screen.Table(targetTable(rows))...)
	}
	if obstacle := f.obstacle(); obstacle != "" {
		lines = append(lines, screen.Wrap(escape.Terminal(obstacle), "  ")...)
	}
	lines = append(lines, warningLines(screen, earlyWarnings(f.state))...)
	lines = head(lines, max(screen.Height-1, 1))
	for i, line := range lines {
		lines[i] = console.Clip(line, screen.Width)
	}
	return lines
}

func targetTable(rows []targetRow) console.Table {
	t := console.Table{Columns: []console.Column{
		{Title: "metric", Align: console.Name}, {Title: "n", Align: console.Right, Spare: 3},
		{Title: "mean ± half-width", Align: console.Interval}, {Title: "goal", Spare: 1},
		{Spare: 4}, {Align: console.Right},
	}}
	for _, row := range rows {
		bar, style := "", console.Plain
		if !math.IsNaN(row.Share) {
			filled := int(row.Share * barCells)
			bar = strings.Repeat("█", filled) + strings.Repeat("░", barCells-filled)
		}
		if row.Met {
			style = console.Green
		}
		t.Rows = append(t.Rows, []console.Cell{
			{Text: escape.Terminal(row.Name)}, {Text: row.N}, {Text: row.Interval}, {Text: row.Goal},
			{Text: bar, Style: style}, {Text: row.Standing(), Style: style},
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
