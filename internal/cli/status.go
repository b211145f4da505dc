package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/internal/ui/console"
	"github.com/simrep/simrep/internal/ui/digits"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func init() { register(newStatusCommand) }

// maxWorkerRows keeps a large cluster's status on one screen. --json has them all.
const maxWorkerRows = 20

func newStatusCommand() *cobra.Command {
	var conn connection
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status [RUN]",
		Short: "Show a cluster's runs, workers and coordinators",
		Example: `  simrep status --cluster node1:7400 --certs certs
  simrep status 3f9a --json --cluster node1:7400 --certs certs`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return conn.withClient(cmd, func(c *client.Client) error {
				if len(args) > 0 {
					run, err := findRun(cmd.Context(), c, args[0])
					if err != nil {
						return err
					}
					return printRunState(cmd.OutOrStdout(), run, asJSON)
				}
				state, err := c.Status(cmd.Context())
				if err != nil {
					return err
				}
				if asJSON {
					return printJSON(cmd.OutOrStdout(), statusJSON(state))
				}
				return printStatus(cmd.OutOrStdout(), state)
			})
		},
	}
	conn.addFlags(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func printRunState(w io.Writer, run *pb.GetRunResponse, asJSON bool) error {
	scenarios := scenariosOf(run)
	if asJSON {
		state := runStateJSON(run.State)
		for _, scenario := range scenarios {
			state.Scenarios = append(state.Scenarios, scenarioJSON{scenario.Name, scenario.Params})
		}
		return printJSON(w, state)
	}
	screen := console.Of(w)
	return printLines(w, slices.Concat(screen.Table(runsTable(run.State)), troubleLines(screen, run.State),
		scenarioLines(screen, scenarios)))
}

func printStatus(w io.Writer, state *pb.StatusResponse) error {
	screen := console.Of(w)
	runs := []string{"No runs. Submit one with `simrep run STUDY --cluster ADDRS`."}
	if len(state.Runs) > 0 {
		runs = append(screen.Table(runsTable(state.Runs...)), troubleLines(screen, state.Runs...)...)
	}
	workers := []string{"No workers. Start one with `simrep worker --cluster ADDRS`."}
	if len(state.Workers) > 0 {
		workers = append(screen.Table(workersTable(state.Workers)), workersTotal(state.Workers))
	}
	lines := append(append(runs, ""), workers...)
	return printLines(w, append(append(lines, ""), screen.Table(membersTable(state.Members))...))
}

func runsTable(runs ...*pb.RunState) console.Table {
	table := console.Table{Columns: []console.Column{
		{Title: "run"}, {Title: "study", Align: console.Name}, {Title: "status"},
		{Title: "stored", Align: console.Right}, {Title: "expected", Align: console.Right, Spare: 1},
		{Title: "rate", Align: console.Right, Spare: 2}, {Title: "started", Spare: 3},
		{Title: "owner", Align: console.Name}, {},
	}}
	for _, r := range runs {
		expected, rate, remark := "", "", r.GetOutcome().GetReason()
		if r.Status == pb.Status_STATUS_RUNNING {
			if n := r.GetProgress().GetForecast(); n > 0 {
				expected = digits.About(n)
			}
			if r.Rate > 0 {
				rate = digits.Rate(r.Rate)
			}
			if r.Waiting != "" {
				remark = "waiting"
			}
		}
		if r.Damaged {
			remark = "its data was damaged; run the study again"
		}
		started := time.Unix(0, r.StartedUnixNanos).Format("2006-01-02 15:04")
		table.Rows = append(table.Rows, plainRow(r.Id, r.Name, result.StatusName(r.Status), digits.Count(r.Stored),
			expected, rate, started, r.Owner, remark))
	}
	return table
}

func workersTable(workers []*pb.WorkerState) console.Table {
	table := console.Table{Columns: []console.Column{
		{Title: "worker", Align: console.Name}, {Title: "busy", Align: console.Right},
		{Title: "replications", Align: console.Right},
		{Title: "platform", Spare: 1}, {Title: "version", Spare: 2}, {},
	}}
	for _, w := range workers[:min(len(workers), maxWorkerRows)] {
		var remarks []string
		if w.AllowPrograms {
			remarks = append(remarks, "runs programs")
		}
		for _, aside := range w.SetAside {
			remarks = append(remarks, "set aside from "+aside.Run)
		}
		if w.Draining {
			remarks = append(remarks, "draining")
		}
		table.Rows = append(table.Rows, plainRow(w.Name, fmt.Sprintf("%d/%d", w.BusySlots, w.Slots),
			digits.Count(w.Replications), w.Platform, w.Version, strings.Join(remarks, ", ")))
	}
	return table
}

func workersTotal(workers []*pb.WorkerState) string {
	var busy, slots uint64
	for _, w := range workers {
		busy, slots = busy+uint64(w.BusySlots), slots+uint64(w.Slots)
	}
	total := fmt.Sprintf("%s, %s of %s busy", digits.CountOf(len(workers), "worker"), digits.Count(busy),
		digits.CountOf(slots, "slot"))
	if len(workers) > maxWorkerRows {
		total += "; --json lists them all"
	}
	return total
}

type runJSON struct {
	ID      string    `json:"id"`
	Name    string    `json:"name"`
	Status  string    `json:"status"`
	Stored  uint64    `json:"stored"`
	Counted uint64    `json:"counted,omitempty"`
	Expect  uint64    `json:"expected,omitempty"`
	Rate    float64   `json:"rate"`
	Workers uint32    `json:"workers"`
	Started time.Time `json:"started"`
	Waiting string    `json:"waiting,omitempty"`
	Reason  string    `json:"reason,omitempty"`
	Owner   string    `json:"owner,omitempty"`
	Damaged bool      `json:"damaged,omitempty"`

	SetAside []setAsideJSON `json:"set_aside,omitempty"`
	Notices  []string       `json:"notices,omitempty"`
	// Scenarios are listed only for one run.
	Scenarios []scenarioJSON `json:"scenarios,omitempty"`
}

func runStateJSON(r *pb.RunState) runJSON {
	return runJSON{
		ID: r.Id, Name: r.Name, Status: result.StatusName(r.Status), Stored: r.Stored,
		Counted: r.GetProgress().GetReplications(), Expect: r.GetProgress().GetForecast(), Rate: r.Rate,
		Workers: r.Workers, Owner: r.Owner, Damaged: r.Damaged, SetAside: setAsideList(r.SetAside), Notices: r.Notices,
		Started: time.Unix(0, r.StartedUnixNanos).UTC(), Waiting: r.Waiting, Reason: r.GetOutcome().GetReason(),
	}
}

type workerJSON struct {
	Name          string `json:"name"`
	Slots         uint32 `json:"slots"`
	Busy          uint32 `json:"busy"`
	Replications  uint64 `json:"replications"`
	Platform      string `json:"platform"`
	Version       string `json:"version"`
	Numerics      uint32 `json:"numerics"`
	Latest        uint32 `json:"latest_numerics"`
	AllowPrograms bool   `json:"allow_programs"`
	Draining      bool   `json:"draining"`

	SetAside []setAsideJSON `json:"set_aside,omitempty"`
}

func statusJSON(state *pb.StatusResponse) any {
	runs, workers := make([]runJSON, len(state.Runs)), make([]workerJSON, len(state.Workers))
	for i, r := range state.Runs {
		runs[i] = runStateJSON(r)
	}
	for i, w := range state.Workers {
		workers[i] = workerJSON{
			w.Name, w.Slots, w.BusySlots, w.Replications, w.Platform, w.Version, w.Numerics,
			max(w.Numerics, w.LatestNumerics), w.AllowPrograms, w.Draining, setAsideList(w.SetAside),
		}
	}
	return map[string]any{
		"leader": state.Leader, "members": membersJSON(state.Members), "runs": runs, "workers": workers,
	}
}
