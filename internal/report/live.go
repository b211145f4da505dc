package report

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/internal/ui/digits"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	statusTimeout  = 8 * time.Second
	maxLiveGoing   = 12
	maxLiveOthers  = 50
	maxLiveWorkers = 200
	// A worker that has said nothing for this long is pointed out.
	notableSilence = 5 * time.Second
)

// Live returns the read-only page that shows runs converging, the workers and
// the coordinators. It serves "/" and "/live/state", and asks source at each request.
func Live(source func(context.Context) (*pb.StatusResponse, error)) http.Handler {
	var history trails
	serve := func(part string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			if rebound(r) {
				http.Error(w, "Over loopback this page answers only to localhost or an IP address. "+
					"Use one of those in the address.", http.StatusForbidden)
				return
			}
			ctx, cancel := context.WithTimeout(r.Context(), statusTimeout)
			defer cancel()
			var state liveState
			if response, err := source(ctx); err != nil {
				state.Trouble = status.Convert(err).Message()
			} else {
				state = newLiveState(response, history.extend(response.GetRuns()), time.Now())
			}
			w.Header().Set("Content-Type", "text/html; charset=utf-8")
			w.Header().Set("Cache-Control", "no-store")
			w.Header().Set("X-Content-Type-Options", "nosniff")
			_ = liveLayout().write(w, part, state) // it fails only when the browser has left
		}
	}
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", serve("page"))
	mux.Handle("GET /live/state", serve("state"))
	return mux
}

// rebound reports a request that came over loopback in the clear under a
// foreign name. That is how a web site would read the page, by DNS rebinding.
func rebound(r *http.Request) bool {
	local, ok := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	if !ok || !local.IP.IsLoopback() || r.TLS != nil {
		return false
	}
	host := strings.ToLower((&url.URL{Host: r.Host}).Hostname())
	_, err := netip.ParseAddr(host)
	return err != nil && host != "localhost" && !strings.HasSuffix(host, ".localhost")
}

type liveState struct {
	Trouble, Summary      string
	Going, Others         []liveRun
	Workers               []liveWorker
	Members               []*pb.Member
	MoreRuns, MoreWorkers string
}

type liveRun struct {
	ID, Name, Status, Stored string
	Facts, Obstacle, SVG     string
	Targets                  []targetRow
	Notices                  []notice
	Scenarios                []*pb.ScenarioParams
	WorkerNews               []string
}

type liveWorker struct{ Name, Slots, Replications, Platform, Version, State string }

func newLiveState(response *pb.StatusResponse, plots map[string]string, now time.Time) liveState {
	s := liveState{Members: response.GetMembers()}
	going := 0
	for _, run := range response.GetRuns() {
		row := liveRun{
			ID: run.GetId(), Name: run.GetName(), Stored: digits.Count(run.GetStored()),
			Status: strings.ToLower(strings.TrimPrefix(run.GetStatus().String(), "STATUS_")),
		}
		if run.GetStatus() == pb.Status_STATUS_RUNNING {
			going++
			if going <= maxLiveGoing {
				s.Going = append(s.Going, row.underWay(run, plots[row.ID], now))
				continue
			}
		}
		s.Others = append(s.Others, row)
	}
	slices.Reverse(s.Others) // newest first
	s.Others, s.MoreRuns = head(s.Others, maxLiveOthers), more(len(s.Others)-maxLiveOthers, "run")

	var busy, slots uint64
	workers := response.GetWorkers()
	for i, w := range workers {
		busy, slots = busy+uint64(w.GetBusySlots()), slots+uint64(w.GetSlots())
		if i < maxLiveWorkers {
			s.Workers = append(s.Workers, newLiveWorker(w))
		}
	}
	s.MoreWorkers = more(len(workers)-maxLiveWorkers, "worker")
	s.Summary = fmt.Sprintf("%s under way · %s · %s of %s busy · led by %s", digits.CountOf(going, "run"),
		digits.CountOf(len(workers), "worker"), digits.Count(busy), digits.CountOf(slots, "slot"), response.GetLeader())
	return s
}

func (r liveRun) underWay(run *pb.RunState, plot string, now time.Time) liveRun {
	f := frame{state: run}
	facts := f.facts()
	if started := run.GetStartedUnixNanos(); started != 0 {
		facts = append(facts, "started "+digits.Duration(now.Sub(time.Unix(0, started)))+" ago")
	}
	r.Facts, r.Obstacle, r.SVG = strings.Join(facts, " · "), f.obstacle(), plot
	r.Targets, r.Notices = f.targets(maxFrameTargets), notices(earlyWarnings(run), maxPrintedPerCode)
	r.Scenarios, r.WorkerNews = run.GetScenarios(), workerNews(run)
	return r
}

func newLiveWorker(w *pb.WorkerState) liveWorker {
	state := "idle"
	switch silence := time.Duration(w.GetSilentNanos()); {
	case silence >= notableSilence:
		state = "silent for " + digits.Duration(silence)
	case len(w.GetSetAside()) > 0:
		state = "set aside from " + digits.CountOf(len(w.GetSetAside()), "run")
	case w.GetDraining():
		state = "draining"
	case w.GetBusySlots() > 0:
		state = "working"
	}
	return liveWorker{
		Name: w.GetName(), Slots: fmt.Sprintf("%d of %d", w.GetBusySlots(), w.GetSlots()),
		Replications: digits.Count(w.GetReplications()),
		Platform:     w.GetPlatform(), Version: w.GetVersion(), State: state,
	}
}

func more(n int, noun string) string {
	if n <= 0 {
		return ""
	}
	return "And " + digits.CountOf(n, "more "+noun) + ", which simrep status lists."
}
