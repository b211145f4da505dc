package program

import (
	"cmp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/program/output"
)

// A result is what one replication gave.
type result struct {
	metrics output.Metrics
	series  []*pb.Series
	notes   []*pb.Note
	facts   []*pb.Fact
	printed transcript
}

// record adds the result of replication j.next to the job's batch, with its log and files.
func (r *Runner) record(j *job, res result) (err error) {
	metrics, f := r.columns(res.metrics)
	if f != nil {
		return f.with(res.printed)
	}
	extras := &pb.Batch{Series: res.series, Notes: res.notes, Facts: res.facts}
	if j.setback != nil {
		extras.Notes = append(extras.Notes, &pb.Note{Replication: j.next, Code: warning.Retried,
			Message: "A replication failed, and then succeeded with the same random numbers. " +
				"At first, " + j.setback.cause + "."})
	}
	if text := res.printed.log(); len(text) > 0 && j.next < loggedReplications {
		extras.Logs = []*pb.Log{{Replication: j.next, Text: text}}
	}
	extras.Kept, err = r.keep(j.next)
	if err != nil {
		return err
	}
	if err := j.batches.add(j.next, metrics, extras); err != nil {
		return err
	}
	j.next, j.setback = j.next+1, nil
	return nil
}

// reportedName returns the model's own name for a metric.
func (r *Runner) reportedName(metric string) string {
	return cmp.Or(r.program.Reported[metric], metric)
}

// columns returns a model's values under the study's names.
func (r *Runner) columns(reported output.Metrics) (output.Metrics, *failure) {
	if r.program.Reported != nil {
		renamed := make(output.Metrics, len(reported))
		for metric, name := range r.program.Reported {
			if value, ok := reported[name]; ok {
				renamed[metric] = value
			} else {
				renameCurve(renamed, metric, reported, name)
			}
		}
		if max(len(renamed), len(reported)) > batch.MaxColumns {
			return nil, refused("the model's lists come to more than the limit of %d metrics; return fewer points",
				batch.MaxColumns)
		}
		return renamed, nil
	}
	if len(reported) > batch.MaxColumns {
		return nil, refused("the model reports more than the limit of %d metrics, each point of a list being one; "+
			"list those you need under `metrics`, or return fewer points", batch.MaxColumns)
	}
	for name := range reported {
		if study.ReservedMetric(name) {
			delete(reported, name) // the model is only repeating what it was told
		} else if name == "" || len(name) > batch.MaxNameBytes || !utf8.ValidString(name) {
			return nil, refused("a metric's name must be UTF-8 of 1 to %d bytes, and one is not; "+
				"rename it, or list those you need under `metrics`", batch.MaxNameBytes)
		}
	}
	return reported, nil
}

// renameCurve copies the points of the list with a name, such as name.0, to those of a metric.
func renameCurve(to output.Metrics, metric string, from output.Metrics, name string) {
	for point, value := range from {
		place, ok := strings.CutPrefix(point, name+".")
		if ok && strings.Trim(place, ".0123456789") == "" && len(metric+place) < batch.MaxNameBytes {
			to[metric+"."+place] = value
		}
	}
}

// The most bytes that a batch, and each of its columns, takes beyond its values and names.
const (
	batchOverhead  = 32
	columnOverhead = 16
)

// batcher gathers consecutive replications into batches under batch.MaxBytes.
type batcher struct {
	emit    func(*pb.Batch) error
	pending *pb.Batch // nil when empty
	columns map[string]*pb.Column
	// fixed is the size of pending apart from its values.
	fixed int
	since time.Time
	// environment goes with each batch, and takes environmentBytes.
	environment      *pb.Environment
	environmentBytes int
}

// from says which environment the next replications come from. A batch has only one.
func (b *batcher) from(e *pb.Environment) error {
	if e == b.environment {
		return nil
	}
	err := b.flush()
	b.environment, b.environmentBytes = e, proto.Size(e)+columnOverhead
	return err
}

// add appends one replication. Extras holds its series, notes, log and files.
func (b *batcher) add(index uint64, metrics output.Metrics, extras *pb.Batch) error {
	fixed, columns := b.fixed+proto.Size(extras), len(b.columns)
	for name := range metrics {
		if b.columns[name] == nil {
			fixed, columns = fixed+len(name)+columnOverhead, columns+1
		}
	}
	size := batchOverhead + b.environmentBytes + fixed + 8*max(columns, 1)*int(b.pending.GetCount()+1)
	if size > batch.MaxBytes || columns > batch.MaxColumns {
		if b.pending == nil {
			return refused("the replication's results take %d KiB, and the limit is %d; report fewer metrics or series",
				size>>10, batch.MaxBytes>>10)
		}
		if err := b.flush(); err != nil {
			return err
		}
		return b.add(index, metrics, extras)
	}
	if b.pending == nil {
		b.pending, b.columns, b.since = &pb.Batch{First: index, Environment: b.environment}, map[string]*pb.Column{},
			time.Now()
	}
	b.fixed = fixed
	b.append(metrics, extras)
	return b.flushIfDue()
}

func (b *batcher) append(metrics output.Metrics, extras *pb.Batch) {
	p := b.pending
	for name := range metrics {
		if b.columns[name] == nil {
			b.columns[name] = &pb.Column{Name: name, Values: slices.Repeat([]float64{batch.Absent()}, int(p.Count))}
			p.Columns = append(p.Columns, b.columns[name])
		}
	}
	for _, c := range p.Columns {
		value, ok := metrics[c.Name]
		if !ok {
			value = batch.Absent()
		}
		c.Values = append(c.Values, value)
	}
	p.Count++
	p.Series, p.Notes = append(p.Series, extras.Series...), append(p.Notes, extras.Notes...)
	p.Logs, p.Kept = append(p.Logs, extras.Logs...), append(p.Kept, extras.Kept...)
	p.Facts = append(p.Facts, extras.Facts...)
}

// flushIfDue must be called at least twice in emitEvery.
func (b *batcher) flushIfDue() error {
	if time.Since(b.since) < emitEvery/2 {
		return nil
	}
	return b.flush()
}

func (b *batcher) flush() error {
	full := b.pending
	if full == nil {
		return nil
	}
	b.pending, b.columns, b.fixed = nil, nil, 0
	slices.SortFunc(full.Columns, func(x, y *pb.Column) int { return cmp.Compare(x.Name, y.Name) })
	return b.emit(full)
}
