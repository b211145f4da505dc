package report

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/simrep/simrep/internal/ui/console"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func TestProgressInALog(t *testing.T) {
	var log strings.Builder
	p := newProgress(&log, func() console.Screen { return console.Screen{} })
	state := running(1000)
	state.Progress.Warnings = []*pb.Warning{{Code: "constant-metric", Message: "p_block has not varied"}}
	p.Update(state)
	for elapsed := time.Duration(0); elapsed < time.Hour; elapsed += time.Second {
		p.tick(elapsed)
	}
	p.Close()
	lines := strings.Split(log.String(), "\n")
	want := "[5s] 1,000 of about 4,000 replications, 250/s, 12s left; response 4.031 ± 0.080 (goal ±0.040); response is wider than its target"
	if len(lines) > 40 || lines[1] != want || strings.Count(log.String(), "warning") != 1 ||
		strings.ContainsAny(log.String(), "\x1b\r") {
		t.Errorf("an hour's log is\n%s", log.String())
	}
}

func TestProgressInATerminal(t *testing.T) {
	erasing := func(rows int) string { return "\r\x1b[2K" + strings.Repeat("\x1b[A\x1b[2K", rows) }
	var out strings.Builder
	screen := console.Screen{Width: 80, Height: 24, Live: true}
	p := newProgress(&out, func() console.Screen { return screen })
	p.Update(running(1000))
	p.tick(quietStart / 2)
	if out.Len() > 0 {
		t.Fatalf("a quick run shows %q", out.String())
	}
	p.tick(4 * time.Second)
	contains(t, out.String(), "checkout 4s  1,000 of about 4,000 replications, 250/s, 12s left\n",
		"response  1,000  4.031 ± 0.080       ±0.040  ███░░░░░░░░░░░  25%\n")

	out.Reset()
	if _, err := io.WriteString(p, "a log line\n"); err != nil || out.String() != erasing(4)+"a log line\n" {
		t.Errorf("a log line gave %q, %v", out.String(), err)
	}
	p.Note("reconnecting")
	p.tick(5 * time.Second)
	contains(t, out.String(), "replications\n", "reconnecting\n")

	out.Reset()
	screen.Width = 40 // three of the four lines now take two rows
	p.Close()
	if out.String() != erasing(7) {
		t.Errorf("closing gave %q", out.String())
	}
}

func TestProgressStaysInsideTheScreen(t *testing.T) {
	state := running(1000)
	state.Name, state.Progress.Holding, state.Progress.Scenarios = hostile, hostile, 1000
	for i := range 50 {
		state.Progress.Targets = append(state.Progress.Targets, &pb.TargetProgress{
			Scenario: hostile, Metric: fmt.Sprint("待ち", i), HalfWidth: math.NaN(), Goal: math.NaN(),
		})
	}
	for _, screen := range []console.Screen{{Width: 1, Height: 1}, {Width: 20, Height: 5},
		{Width: 40, Height: 24, Color: true}, {Width: 200, Height: 60}} {
		lines := frame{state: state}.block(screen)
		if len(lines) > max(screen.Height-1, 1) {
			t.Errorf("%d lines on %+v", len(lines), screen)
		}
		for _, line := range lines {
			if console.Width(line) > screen.Width || strings.Contains(line, "NaN") ||
				strings.Contains(line, "\x1b[2J") || !screen.Color && strings.Contains(line, "\x1b") {
				t.Errorf("%q on %+v", line, screen)
			}
		}
	}
}

func TestProgressShowsAShareOnlyIfItIsKnown(t *testing.T) {
	state := running(1000)
	state.Progress.Scenarios, state.Progress.Targets[0].Scenario = 2, "a scenario with a long name"
	shown := func() string {
		return strings.Join(frame{state: state}.block(console.Screen{Width: 40, Height: 24}), "\n")
	}
	contains(t, shown(), " 25%")
	// A selection has neither a goal nor a forecast.
	state.Progress.Forecast, state.Progress.Targets[0].Goal = 0, 0
	if strings.Contains(shown(), "%") {
		t.Errorf("a selection shows\n%s", shown())
	}
}

func TestANoteWithoutARunCountsNothing(t *testing.T) {
	f := frame{note: "writing the results", elapsed: 5 * time.Second}
	if block := f.block(console.Screen{Width: 80, Height: 24}); len(block) != 1 || block[0] != f.note ||
		f.line() != "[5s] "+f.note {
		t.Errorf("a terminal shows %q, and a log %q", block, f.line())
	}
}

func TestLivePage(t *testing.T) {
	var n uint64
	server := httptest.NewServer(Live(func(context.Context) (*pb.StatusResponse, error) {
		n += 1000
		if n > 2000 {
			return nil, errors.New("no <leader>")
		}
		return &pb.StatusResponse{
			Runs:    []*pb.RunState{running(n), {Id: "old", Name: hostile, Status: pb.Status_STATUS_CONVERGED}},
			Workers: []*pb.WorkerState{{Name: hostile, Platform: hostile, Slots: 4, BusySlots: 3, SilentNanos: 9e9}},
			Members: []*pb.Member{{Id: "a", Leader: true, Reachable: true}, {Id: hostile, Address: hostile}},
			Leader:  "a",
		}, nil
	}))
	defer server.Close()
	ask := func(method, path, host string, code int) string {
		t.Helper()
		request, _ := http.NewRequestWithContext(t.Context(), method, server.URL+path, nil)
		request.Host = host
		response, err := server.Client().Do(request)
		if err != nil {
			t.Fatal(err)
		}
		body, err := io.ReadAll(response.Body)
		if err = errors.Join(err, response.Body.Close()); err != nil || response.StatusCode != code {
			t.Fatalf("%s %s: %s, %v", method, path, response.Status, err)
		}
		return string(body)
	}
	contains(t, ask("GET", "/", "localhost:80", 200), "<!doctype", "4.031 ± 0.080", "3 of 4 slots busy",
		"silent for 9s", ">leader<", "unreachable", "converged")
	state := ask("GET", "/live/state", "", 200)
	contains(t, state, "4.031 ± 0.057", "<svg", "&lt;script&gt;")
	if strings.Contains(state, "<script") {
		t.Error("a name became a script element")
	}
	contains(t, ask("GET", "/live/state", "[::1]:80", 200), "no &lt;leader&gt;")
	ask("POST", "/", "", 405)
	ask("GET", "/other", "", 404)
	ask("GET", "/", "elsewhere.example", 403)
}

func TestTrailsAreBounded(t *testing.T) {
	var history trails
	for n := range uint64(3 * maxTrailPoints) {
		history.extend([]*pb.RunState{running(n + 2)})
	}
	trail := history.byRun["checkout-3fa2"]
	if len(trail) > maxTrailPoints || trail[0].N != 2 || trail[len(trail)-1].N != 3*maxTrailPoints+1 {
		t.Errorf("the trail has %d points", len(trail))
	}
	history.extend(nil)
	if len(history.byRun) != 0 {
		t.Error("an ended run is remembered")
	}
}
