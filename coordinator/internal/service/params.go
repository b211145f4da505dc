package service

import (
	"strings"

	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// maxParamsBytes limits one scenario's params in a run's state.
const maxParamsBytes = 300

// scenarioParams describes the scenarios that a run's progress names, if they have params.
func scenarioParams(s *study.Study, progress *pb.Progress) (list []*pb.ScenarioParams) {
	for _, target := range progress.GetTargets() {
		scenario := s.Scenario(target.Scenario)
		if scenario == nil || len(scenario.Params) == 0 || len(list) > 0 && list[len(list)-1].Name == scenario.Name {
			continue
		}
		text := scenario.Params.Describe()
		if len(text) > maxParamsBytes {
			text = strings.ToValidUTF8(text[:maxParamsBytes], "") + "..."
		}
		list = append(list, &pb.ScenarioParams{Name: scenario.Name, Params: text})
	}
	return list
}
