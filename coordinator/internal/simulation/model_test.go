package simulation

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"time"

	"github.com/simrep/simrep/coordinator/internal/journal"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/experiment"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	builtin = "model: {montecarlo: {inputs: {u: {dist: uniform, min: 0, max: 1}}, outputs: {x: u + a}}}\nparams: {a: 0}\n"
	program = "model: {program: {run: [sim]}}\nparams: {a: 0}\n"
)

var parsed sync.Map

func submission(text string) *pb.Submission {
	s, ok := parsed.Load(text)
	if !ok {
		s = &pb.Submission{Study: must(study.Parse("study.yaml", []byte(text), study.Overrides{})).Proto()}
		parsed.Store(text, s)
	}
	return s.(*pb.Submission)
}

// model stands in for every study's own. Its one metric is exponential with mean 1.
type model struct {
	seed uint64
	// takes is the time of a replication. With skewed set it is in proportion to the value.
	takes  func(h *held) time.Duration
	skewed bool
	// fails, if set, says which replications fail, and bias what a worker adds to their values.
	fails func(index uint64) bool
	bias  func(h *held, platform string) float64
	// kills, if set, says which replications of a run kill their worker, and slow what some take instead.
	kills func(run string, index uint64) bool
	slow  func(index uint64) time.Duration
}

func steady(d time.Duration) model { return model{takes: func(*held) time.Duration { return d }} }

func (m model) value(key string, index uint64) float64 {
	h := fnv.New64()
	h.Write([]byte(key))
	return rand.New(rand.NewPCG(m.seed^h.Sum64(), index)).ExpFloat64()
}

// From is the plain loop's source: one replication at a time, in order.
func (m model) From(key string, index uint64) *pb.Batch {
	if m.fails != nil && m.fails(index) || m.kills != nil && m.kills("", index) {
		return &pb.Batch{First: index, Count: 1, Failure: "it crashed"}
	}
	return &pb.Batch{First: index, Count: 1, Columns: []*pb.Column{{Name: "x", Values: []float64{m.value(key, index)}}}}
}

// next returns about 100 ms of a lease's work, and the time that it takes.
func (m model) next(h *held, k *worker) (b *pb.Batch, took time.Duration) {
	x, each := &pb.Column{Name: "x"}, m.takes(h)*max(k.slowness, 1)
	if k.lacking != "" && k.programs[h.Run] {
		return &pb.Batch{First: h.next, Count: 1, Failure: k.lacking}, time.Millisecond
	}
	for i := h.next; i < h.end && took < 100*time.Millisecond; i++ {
		if m.fails != nil && m.fails(i) {
			if i == h.next {
				return m.From(h.Task.Key, i), each
			}
			break
		}
		v := m.value(h.Task.Key, i)
		took += each
		if m.skewed {
			took += time.Duration(float64(each) * (v - 1))
		}
		if m.slow != nil {
			took += m.slow(i)
		}
		if k.programs[h.Run] && k.library != usualLibrary {
			v++
		}
		if m.bias != nil {
			v += m.bias(h, k.hello.Platform)
		}
		x.Values = append(x.Values, v)
	}
	return &pb.Batch{First: h.next, Count: uint32(len(x.Values)), Columns: []*pb.Column{x}}, took
}

// killed reports whether computing b is the end of the worker.
func (m model) killed(h *held, b *pb.Batch, k *worker) bool {
	for i := b.First; m.kills != nil && i < batch.End(b); i++ {
		if m.kills(k.runs[h.Run], i) {
			return true
		}
	}
	return false
}

// digest covers an outcome and the values that it names, as read gives them.
func digest(outcome *pb.Outcome, read func(key string, count uint64) []float64) string {
	h := sha256.New()
	h.Write(fmt.Appendln(nil, outcome.Status, outcome.Reason, outcome.Selected, outcome.GetFailure().GetReplication()))
	for _, warning := range outcome.Warnings {
		// Those on workers depend on the machines, and change no value.
		if !strings.HasPrefix(warning.Code, "worker-") && warning.Code != "unaudited" {
			h.Write([]byte(warning.Code))
		}
	}
	var counts []uint64
	for _, s := range outcome.Scenarios {
		counts = append(counts, s.Quota.Count)
		for _, v := range read(s.Quota.Task.Key, s.Quota.Count) {
			h.Write(binary.LittleEndian.AppendUint64(nil, math.Float64bits(v)))
		}
	}
	return fmt.Sprintf("%v %v %x", outcome.Status, counts, h.Sum(nil)[:8])
}

// plainDigest is the answer with no coordinator, lease or log.
func (m model) plainDigest(s *pb.Submission) string {
	e := must(experiment.New(s))
	e.Advance(m)
	return digest(e.Outcome(), func(key string, count uint64) (values []float64) {
		for i := range count {
			values = append(values, m.value(key, i))
		}
		return values
	})
}

// storedDigest is the answer as a client would read it from a replica.
func (r *replica) storedDigest(id string) string {
	run := must(r.ledger.Find(id))
	extent, _ := run.Journal()
	j := must(journal.Open(r.blobs, extent.Blob, extent.Size))
	return digest(must(run.State()).Outcome, func(key string, count uint64) (values []float64) {
		for _, record := range j.Batches(key, 0, math.MaxInt) {
			b := &pb.Batch{}
			must(0, journal.Decode(r.blobs, record.Extent, b))
			values = append(values, batch.Values(batch.Slice(b, 0, count), "x")...)
		}
		return values
	})
}
