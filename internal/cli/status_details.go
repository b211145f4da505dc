package cli

import (
	"fmt"

	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/console"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// maxScenarioRows keeps a large grid's status short. --json has them all.
const maxScenarioRows = 50

// troubleLines says in full why runs wait, which workers are set aside, and what the workers have had to say.
func troubleLines(screen console.Screen, runs ...*pb.RunState) (lines []string) {
	for _, r := range runs {
		var sentences []string
		if r.Waiting != "" && r.Status == pb.Status_STATUS_RUNNING {
			sentences = append(sentences, "Waiting: "+r.Waiting)
		}
		for _, aside := range r.SetAside {
			sentences = append(sentences, fmt.Sprintf("%s is set aside: %s", aside.Worker, aside.Reason))
		}
		for _, notice := range r.Notices {
			sentences = append(sentences, "Warning: "+notice)
		}
		if len(sentences) > 0 {
			lines = append(lines, "", escape.Terminal("Run "+r.Id+":"))
		}
		for _, sentence := range sentences {
			lines = append(lines, screen.Wrap("  "+escape.Terminal(sentence), "    ")...)
		}
	}
	return lines
}

// scenariosOf returns a run's scenarios, or none if this simrep cannot read its study.
func scenariosOf(run *pb.GetRunResponse) []*study.Scenario {
	if run.Submission.GetStudy() == nil {
		return nil
	}
	s, err := study.Decode(run.Submission.Study)
	if err != nil {
		return nil
	}
	return s.Scenarios
}

func scenarioLines(screen console.Screen, scenarios []*study.Scenario) []string {
	if len(scenarios) == 0 || len(scenarios[0].Params) == 0 {
		return nil
	}
	table := console.Table{Columns: []console.Column{{Title: "scenario", Align: console.Name}, {Title: "params"}}}
	for _, scenario := range scenarios[:min(len(scenarios), maxScenarioRows)] {
		table.Rows = append(table.Rows, plainRow(scenario.Name, scenario.Params.Describe()))
	}
	lines := append([]string{""}, screen.Table(table)...)
	if more := len(scenarios) - maxScenarioRows; more > 0 {
		lines = append(lines, fmt.Sprintf("And %d more; --json lists them all.", more))
	}
	return lines
}

type scenarioJSON struct {
	Name   string       `json:"name"`
	Params study.Params `json:"params"`
}

type setAsideJSON struct {
	Worker  string `json:"worker,omitempty"`
	Run     string `json:"run,omitempty"`
	Reason  string `json:"reason"`
	Differs bool   `json:"differs"`
}

func setAsideList(list []*pb.SetAside) (converted []setAsideJSON) {
	for _, aside := range list {
		converted = append(converted, setAsideJSON{aside.Worker, aside.Run, aside.Reason, aside.Differs})
	}
	return converted
}
