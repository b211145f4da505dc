package program

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/seeds"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/rngstreams"
)

const protocol = 1

// settings is the part of a request that is the same throughout a task.
type settings struct {
	Protocol  int          `json:"protocol"`
	Scenario  string       `json:"scenario"`
	Phase     string       `json:"phase"`
	Params    study.Params `json:"params"`
	Generator string       `json:"generator"`
	// LCG is a, c and m of a congruential generator, and Spacing the length of a small one's substreams.
	LCG     []string `json:"lcg,omitempty"`
	Spacing string   `json:"spacing,omitempty"`
	Warmup  float64  `json:"warmup"`
	Length  float64  `json:"length,omitempty"`
	Series  bool     `json:"series,omitempty"`
	Bins    uint32   `json:"bins,omitempty"`
}

func (r *Runner) settings(j *job) ([]byte, error) {
	layout, series := r.study.Layout, j.task.GetSeries()
	s := settings{
		Protocol: protocol, Scenario: j.scenario.Name, Phase: "production", Params: j.scenario.Given(),
		Generator: layout.Name(), Warmup: j.task.Warmup, Length: j.task.Length,
		Series: series != nil, Bins: series.GetBins(),
	}
	if j.task.Phase == pb.Phase_PHASE_PILOT {
		s.Phase = "pilot"
	}
	if s.Length == 0 {
		s.Length = j.scenario.Model.Length
	}
	if !layout.HasLanes() {
		d := layout.Describe()
		s.Spacing = d.ReplicationStride
		if d.A != "" {
			s.LCG = []string{d.A, d.C, d.M}
		}
	}
	return marshalPlain(s)
}

// marshalPlain leaves <, > and & as they are, for the sake of small JSON readers.
func marshalPlain(v any) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(v)
	return bytes.TrimSpace(text.Bytes()), err
}

// A span asks for the replications of a task from first up to end.
type span struct {
	task       *pb.Task
	settings   []byte
	layout     *rngstreams.Layout
	seeds      *seeds.Sequence
	streams    int
	first, end uint64
}

// substream returns the substream that a replication draws from, and whether it mirrors the draws.
func substream(task *pb.Task, index uint64) (number uint64, mirrored bool) {
	if task.Antithetic {
		return index / 2, index%2 == 1
	}
	return index, false
}

// writeRequests keeps the pipe full, so the program need not wait for its next
// request. It drops them once the pipe breaks: the reader reports why.
func writeRequests(pipe io.Writer, spans <-chan span) {
	out := bufio.NewWriter(pipe)
	var streams []*rngstreams.Stream
	var line []byte
	var layout *rngstreams.Layout
	for s := range spans {
		if s.layout != layout { // a process may outlive its study
			layout, streams = s.layout, nil
		}
		for len(streams) < s.streams {
			streams = append(streams, layout.Stream(len(streams)))
		}
		for index := s.first; index < s.end; index++ {
			line = s.appendRequest(line[:0], index, streams[:s.streams])
			if _, err := out.Write(line); err != nil {
				break
			}
		}
		_ = out.Flush()
	}
}

func (s span) appendRequest(line []byte, index uint64, streams []*rngstreams.Stream) []byte {
	number, mirrored := substream(s.task, index)
	line = append(line, s.settings[:len(s.settings)-1]...)
	line = strconv.AppendUint(append(line, `,"replication":`...), index, 10)
	line = strconv.AppendBool(append(line, `,"antithetic":`...), mirrored)
	line = strconv.AppendUint(append(line, `,"seed":`...), s.seeds.At(index), 10)
	line = append(line, `,"streams":[`...)
	for i, stream := range streams {
		if i > 0 {
			line = append(line, ',')
		}
		stream.Seek(s.task.Lane, number)
		line = append(append(append(line, `["`...), strings.Join(stream.State(), `","`)...), `"]`...)
	}
	return append(line, "]}\n"...)
}
