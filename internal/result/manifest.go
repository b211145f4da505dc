package result

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/simrep/simrep/internal/datafile/charset"
	"github.com/simrep/simrep/internal/experiment"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/version"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/rngstreams"
)

// manifestFormat goes up when an older simrep would misread a manifest. Every
// earlier format must still be read.
const manifestFormat = 1

// Manifest is manifest.json: all that it takes, with the input files, to get a run's bits again.
type Manifest struct {
	Format int    `json:"format"`
	Status string `json:"status"`
	Digest string `json:"digest"`
	Tool   Tool   `json:"tool"`

	Study  json.RawMessage `json:"study"`
	Inputs []Input         `json:"inputs"`

	Generator rngstreams.Description `json:"generator"`
	Streams   []string               `json:"streams"`
	// NonOverlap says on what the independence of replications rests.
	NonOverlap string `json:"non_overlap"`
	// RandomNumbers is set if a user's model did not keep to its substreams, or to its {seed}.
	RandomNumbers string `json:"random_numbers,omitempty"`
	// Environments are what a user's model loaded.
	Environments []Environment `json:"environments,omitempty"`

	// Metrics are the columns of the values.
	Metrics     []string           `json:"metrics"`
	Scenarios   []ManifestScenario `json:"scenarios"`
	Comparisons []Comparison       `json:"comparisons"`
	Selection   *Selection         `json:"selection,omitempty"`
	Failure     *ManifestFailure   `json:"failure,omitempty"`
	Warnings    []Warning          `json:"warnings"`

	// Blocks are digests of BlockSize replications each, counted through the scenarios in order.
	BlockSize uint64   `json:"block_size"`
	Blocks    []string `json:"blocks"`
}

// Tool is the build that wrote a manifest.
type Tool struct {
	Version  string `json:"version"`
	Numerics uint32 `json:"numerics"`
	Platform string `json:"platform"`
	// Workers are the kinds of machine that computed the values.
	Workers []string `json:"worker_platforms,omitempty"`
}

// Input is an input file.
type Input struct {
	Name       string `json:"name"`
	SHA256     string `json:"sha256"`
	Size       uint64 `json:"size"`
	Executable bool   `json:"executable,omitempty"`
}

// ManifestScenario records which replications of a scenario ran, and their estimates.
type ManifestScenario struct {
	Name         string       `json:"name"`
	Params       study.Params `json:"params"`
	Replications uint64       `json:"replications"`
	Setting
	// Resampled counts the replications on each copy of the data, under `input_uncertainty`.
	Resampled uint64            `json:"resampled_replications,omitempty"`
	Metrics   map[string]Metric `json:"metrics"`
	// TimedOut lists the replications that were skipped for a timeout. A reproduction skips them too.
	TimedOut []uint64 `json:"timed_out,omitempty"`
}

// ManifestFailure records a failure so that it can be run again.
type ManifestFailure struct {
	Failure
	Setting
}

// Setting is what a task adds to the study.
type Setting struct {
	Lane   uint64  `json:"lane"`
	Warmup float64 `json:"warmup"`
	Length float64 `json:"length,omitempty"`
	Series *Series `json:"series,omitempty"`
}

// Series is the time series that each replication returned beside its values.
type Series struct {
	Metrics      []string `json:"metrics"`
	Bins         uint32   `json:"bins"`
	Regenerative bool     `json:"regenerative,omitempty"`
}

func settingOf(t *pb.Task) Setting {
	s := Setting{Lane: t.GetLane(), Warmup: t.GetWarmup(), Length: t.GetLength()}
	if series := t.GetSeries(); series != nil {
		s.Series = &Series{series.Metrics, series.Bins, series.Regenerative}
	}
	return s
}

func (setting Setting) task(s *study.Study, c *study.Scenario, phase pb.Phase) *pb.Task {
	var series *pb.SeriesRequest
	if r := setting.Series; r != nil {
		series = &pb.SeriesRequest{Metrics: r.Metrics, Bins: r.Bins, Regenerative: r.Regenerative}
	}
	return experiment.NewTask(s, c, phase, setting.Warmup, setting.Length, series)
}

func newManifest(run *Run, r *Result, values digests) *Manifest {
	s, recorded := run.Study, run.Study.Proto()
	m := &Manifest{
		Format: manifestFormat, Status: r.Status, Digest: r.Digest,
		Tool:  Tool{version.String(), recorded.Numerics, version.Platform(), run.Platforms},
		Study: recorded.Json, Inputs: []Input{},
		Generator: s.Layout.Describe(), Streams: append([]string{}, s.Model().Streams...),
		NonOverlap: "Each replication has substreams of its own, found by jump-ahead.",
		Metrics:    run.Metrics, Comparisons: r.Comparisons, Selection: r.Selection, Warnings: r.Warnings,
		BlockSize: values.blockSize, Blocks: values.blocks,
	}
	if s.Model().Kind == "command" {
		m.NonOverlap = "Each replication is given a run number and a seed of its own. " +
			"That they draw different numbers rests on the program."
	}
	for _, f := range recorded.Files {
		m.Inputs = append(m.Inputs, Input{f.Name, f.Sha256, f.Size, f.Executable})
	}
	for i, c := range r.Scenarios {
		m.Scenarios = append(m.Scenarios, ManifestScenario{
			Name: c.Name, Params: c.Params, Replications: c.Replications,
			Setting: settingOf(run.Outcome.Scenarios[i].Quota.GetTask()), Metrics: c.Metrics,
		})
		if resamples := run.Outcome.Scenarios[i].Resamples; len(resamples) > 0 {
			m.Scenarios[i].Resampled = resamples[0].Count
		}
	}
	if r.Failure != nil {
		m.Failure = &ManifestFailure{*r.Failure, settingOf(run.Outcome.Failure.Task)}
	}
	return m
}

// ParseManifest reads a manifest, even one that an editor has saved in another encoding.
func ParseManifest(data []byte) (*Manifest, error) {
	content, err := charset.Decode(data)
	if err != nil {
		return nil, err
	}
	// The format is read alone first, since a newer one may not fit the type.
	var head struct {
		Format int `json:"format"`
	}
	if err := json.Unmarshal([]byte(content), &head); err != nil {
		return nil, fmt.Errorf("this is not a manifest, or it is damaged (%w). Give the manifest.json of a run folder",
			err)
	}
	if head.Format < 1 {
		return nil, errors.New(
			"this is not a manifest, since it has no `format`. Give the manifest.json of a run folder")
	}
	if head.Format > manifestFormat {
		return nil, fmt.Errorf("the manifest has format %d, from a newer version of simrep; "+
			"this one reads up to format %d. Upgrade simrep", head.Format, manifestFormat)
	}
	m := new(Manifest)
	if err := json.Unmarshal([]byte(content), m); err != nil {
		return nil, fmt.Errorf("the manifest is damaged (%w). Get an unedited copy", err)
	}
	return m, nil
}

// DecodeStudy returns the manifest's study.
func (m *Manifest) DecodeStudy() (*study.Study, error) {
	recorded := &pb.Study{Json: m.Study, Numerics: m.Tool.Numerics}
	for _, f := range m.Inputs {
		recorded.Files = append(recorded.Files, &pb.File{
			Name: f.Name, Sha256: f.SHA256, Size: f.Size, Executable: f.Executable,
		})
	}
	return study.Decode(recorded)
}

// Replay lists the replications that the manifest records, for each scenario of its study, and then
// those on resampled data.
func (m *Manifest) Replay(s *study.Study) ([]*pb.Quota, error) {
	if len(m.Scenarios) != len(s.Scenarios) {
		return nil, fmt.Errorf("the manifest has results for %d scenarios, but its study has %d", len(m.Scenarios),
			len(s.Scenarios))
	}
	var quotas []*pb.Quota
	for i, c := range m.Scenarios {
		if most := max(s.Stop.Max, s.Stride()); c.Replications > most && c.Series == nil {
			return nil, fmt.Errorf("the manifest records %d replications, but its study allows at most %d",
				c.Replications, most)
		}
		task := c.task(s, s.Scenarios[i], pb.Phase_PHASE_PRODUCTION)
		task.TimedOut = c.TimedOut
		quotas = append(quotas, &pb.Quota{Task: task, Count: c.Replications})
	}
	for i, c := range m.Scenarios {
		if c.Resampled > c.Replications {
			return nil, fmt.Errorf("the manifest records more replications on resampled data than the %d on the "+
				"data themselves", c.Replications)
		}
		for _, r := range s.Scenarios[i].Resamples {
			if c.Resampled > 0 {
				quotas = append(quotas,
					&pb.Quota{Task: experiment.NewResampleTask(s, s.Scenarios[i], c.Warmup, r), Count: c.Resampled})
			}
		}
	}
	return quotas, nil
}

// FailedTask returns the task in which a replication of a scenario failed, or nil if it did not.
func (m *Manifest) FailedTask(s *study.Study, c *study.Scenario, replication uint64) *pb.Task {
	f := m.Failure
	if f == nil || f.Scenario != c.Name || f.Replication != replication {
		return nil
	}
	if f.Phase == "pilot" {
		return f.task(s, c, pb.Phase_PHASE_PILOT)
	}
	return f.task(s, c, pb.Phase_PHASE_PRODUCTION)
}
