package sdk

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/rngstreams"
)

const protocol = 1

// Serve runs the replications that simrep asks for, and returns when it asks
// for no more. What the model prints becomes the replication's log, and a panic
// is a crash, which simrep reports with its stack.
func Serve(newModel NewModel) {
	answers := os.Stdout
	os.Stdout = os.Stderr
	err := errors.New("simrep starts this model itself: use `simrep run STUDY`")
	if info, _ := os.Stdin.Stat(); info == nil || info.Mode()&os.ModeCharDevice == 0 {
		err = serve(newModel, os.Stdin, answers)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

type request struct {
	Protocol    int
	Scenario    string
	Replication uint64
	Seed        uint64
	Params      json.RawMessage
	Generator   string
	Streams     [][]string
	Spacing     uint64 `json:",string"`
	LCG         [3]string
	Antithetic  bool
	Warmup      float64
	Length      float64
	Series      bool
	Bins        int
}

type answer struct {
	Replication uint64            `json:"replication"`
	Metrics     map[string]number `json:"metrics,omitzero"`
	Series      map[string]bins   `json:"series,omitempty"`
	Warnings    []warning         `json:"warnings,omitempty"`
	Error       *string           `json:"error,omitempty"`
	Retry       *bool             `json:"retry,omitempty"`
	Serving     bool              `json:"serving,omitempty"`
	Source      string            `json:"source,omitempty"`
}

type bins struct {
	Sums    []float64 `json:"sums"`
	Weights []float64 `json:"weights"`
}

type warning struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

// number is written as null when it is missing.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return strconv.AppendFloat(nil, float64(n), 'g', -1, 64), nil
}

// server keeps the model of the latest scenario.
type server struct {
	newModel NewModel
	scenario string
	params   string
	model    engine.Model
}

func serve(newModel NewModel, in io.Reader, out io.Writer) error {
	s := &server{newModel: newModel}
	requests, answers := json.NewDecoder(in), json.NewEncoder(out)
	for requests.More() {
		var q request
		if err := requests.Decode(&q); err != nil {
			return fmt.Errorf("reading a request: %w", err)
		}
		a, err := s.replicate(&q)
		if err != nil {
			a = answer{Error: new(err.Error()), Serving: true}
		}
		if errors.As(err, new(refusal)) {
			a.Retry = new(false)
		}
		a.Replication = q.Replication
		if err := answers.Encode(a); err != nil {
			return fmt.Errorf("writing an answer: %w", err)
		}
	}
	return nil
}

func (s *server) replicate(q *request) (answer, error) {
	if q.Protocol != protocol {
		return answer{}, refuse("this SDK speaks protocol %d, and simrep %d; use the SDK that comes with simrep",
			protocol, q.Protocol)
	}
	if s.model == nil || s.scenario != q.Scenario || s.params != string(q.Params) {
		params, err := readParams(q.Params)
		if err != nil {
			return answer{}, err
		}
		model, err := s.newModel.build(params)
		if err != nil {
			return answer{}, err
		}
		s.model, s.scenario, s.params = model, q.Scenario, string(q.Params)
	}
	var readSeed atomic.Bool
	r, err := q.replication(s.model.Metrics())
	if err == nil {
		r.Seed = func() uint64 {
			readSeed.Store(true)
			return q.Seed
		}
		err = run(s.model, r)
	}
	if err != nil {
		return answer{}, err
	}
	a := results(s.model.Metrics(), r)
	if readSeed.Load() {
		a.Source = "seed"
	} else if !slices.ContainsFunc(r.Streams, func(s *rngstreams.Stream) bool { return s.Drawn() > 0 }) {
		a.Source = "none"
	}
	return a, nil
}

func (q *request) replication(metrics []string) (*engine.Replication, error) {
	r := &engine.Replication{Warmup: q.Warmup, Length: q.Length, Bins: q.Bins}
	if q.Series {
		for i := range metrics {
			r.Series = append(r.Series, engine.Series{Metric: i})
		}
	}
	config := rngstreams.Config{Name: q.Generator, Spacing: q.Spacing}
	if q.Generator == "lcg" {
		config.A, config.C, config.M = modulo64(q.LCG[0]), modulo64(q.LCG[1]), modulo64(q.LCG[2])
	}
	for _, config.State = range q.Streams {
		layout, err := rngstreams.New(config, config.DefaultSeed(), 1)
		if err != nil {
			return nil, refusal(err.Error())
		}
		stream := layout.Stream(0)
		stream.SetAntithetic(q.Antithetic)
		r.Streams = append(r.Streams, stream)
	}
	return r, nil
}

// modulo64 reads decimal digits modulo 2^64, which is how Config spells m = 2^64.
func modulo64(digits string) (n uint64) {
	for _, digit := range digits {
		n = 10*n + uint64(digit-'0')
	}
	return n
}

func results(metrics []string, r *engine.Replication) answer {
	a := answer{Metrics: map[string]number{}, Series: map[string]bins{}}
	for i, name := range metrics {
		a.Metrics[name] = number(r.Values[i])
	}
	for _, s := range r.Series {
		if len(s.Sums) > 0 {
			a.Series[metrics[s.Metric]] = bins{s.Sums, s.Weights}
		}
	}
	for _, note := range r.Notes {
		a.Warnings = append(a.Warnings, warning(note))
	}
	return a
}
