package builtin

import (
	"slices"
	"strings"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/models/percentile"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// framing bounds the tags, lengths and index that go with a column, series or note.
	framing = 32
	// maxNotes and maxMessage bound what one replication adds in words.
	maxNotes   = 8
	maxMessage = 1000
	notesBytes = maxNotes * (framing + 2*maxMessage)
)

// A builder packs consecutive replications into batches.
type builder struct {
	metrics []string
	first   uint64
	count   int
	wanted  uint64

	rows       []float64 // one replication after another
	series     []*pb.Series
	notes      []*pb.Note
	histograms []*pb.Histogram
	// bytes bounds the encoded batch, and rowBytes what the next replication adds without notes.
	bytes, rowBytes int
}

// begin starts a batch of at most the wanted replications.
func (b *builder) begin(metrics []string, first, wanted uint64) {
	*b = builder{metrics: metrics, first: first, wanted: wanted, rows: b.rows[:0], bytes: headerBytes(metrics)}
}

func headerBytes(metrics []string) int {
	bytes := framing
	for _, name := range metrics {
		bytes += framing + len(name)
	}
	return bytes
}

// affordableBins lowers a number of bins until one replication fits in a batch.
func affordableBins(bins int, metrics []string, series []engine.Series, histograms []percentile.Histogram) int {
	room := batch.MaxBytes - headerBytes(metrics) - 8*len(metrics) - notesBytes
	room -= mostBytes(histograms)
	for _, s := range series {
		room -= framing + len(metrics[s.Metric])
	}
	return max(min(bins, room/(16*len(series))), 1)
}

// mostBytes bounds what a replication's histograms add to a batch.
func mostBytes(histograms []percentile.Histogram) int {
	if len(histograms) == 0 {
		return 0
	}
	bytes := percentile.MaxHistogramBytes
	for _, h := range histograms {
		bytes += framing + len(h.Metric)
	}
	return bytes
}

func (b *builder) hasRoom() bool {
	return b.count == 0 || uint64(b.count) < b.wanted && b.bytes+b.rowBytes+notesBytes <= batch.MaxBytes
}

func (b *builder) add(r *engine.Replication, histograms []percentile.Histogram) {
	index := b.first + uint64(b.count)
	b.count++
	b.rows = append(b.rows, r.Values...)
	b.rowBytes = 8 * len(r.Values)
	b.bytes += b.rowBytes
	for _, s := range r.Series {
		name := b.metrics[s.Metric]
		b.rowBytes += framing + len(name) + 16*r.Bins
		if len(s.Sums) > 0 {
			b.series = append(b.series, &pb.Series{
				Replication: index, Metric: name, Sums: slices.Clone(s.Sums), Weights: slices.Clone(s.Weights),
			})
			b.bytes += framing + len(name) + 16*len(s.Sums)
		}
	}
	b.rowBytes += mostBytes(histograms)
	for _, h := range histograms {
		b.histograms = append(b.histograms, &pb.Histogram{
			Replication: index, Metric: h.Metric, Bins: slices.Clone(h.Bins),
		})
		b.bytes += framing + len(h.Metric) + len(h.Bins)
	}
	for _, n := range r.Notes[:min(len(r.Notes), maxNotes)] {
		note := &pb.Note{Replication: index, Code: shorten(n.Code), Message: shorten(n.Message)}
		b.notes = append(b.notes, note)
		b.bytes += framing + len(note.Code) + len(note.Message)
	}
}

func (b *builder) batch() *pb.Batch {
	width := len(b.metrics)
	columns, values := make([]*pb.Column, width), make([]float64, len(b.rows))
	for k, name := range b.metrics {
		columns[k] = &pb.Column{Name: name, Values: values[k*b.count : (k+1)*b.count : (k+1)*b.count]}
	}
	// So many rows at a time stay in the CPU's nearest cache while each column takes its share.
	const stretch = 64
	for first := 0; first < b.count; first += stretch {
		rows := b.rows[first*width:]
		for k, c := range columns {
			column := c.Values[first:min(first+stretch, b.count)]
			for i := range column {
				column[i] = rows[i*width+k]
			}
		}
	}
	return &pb.Batch{First: b.first, Count: uint32(b.count), Columns: columns, Series: b.series, Notes: b.notes,
		Histograms: b.histograms}
}

// shorten makes text fit for a protobuf string of bounded size.
func shorten(text string) string {
	return strings.ToValidUTF8(text[:min(len(text), maxMessage)], "")
}
