package estimate

import (
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A table holds columns of replicate values by name.
type table map[string][]float64

// over makes an estimator, and gives it every replication of the table.
func (columns table) over(d Design, quantity func(column func(string) Value) Quantity) Estimator {
	b, row := &pb.Batch{}, &Row{}
	for name, values := range columns {
		b.Columns, b.Count = append(b.Columns, &pb.Column{Name: name, Values: values}), uint32(len(values))
	}
	for i, control := range d.Controls {
		if control.Value == nil {
			d.Controls = slices.Clone(d.Controls)
			d.Controls[i].Value = row.Column("control")
		}
	}
	e := quantity(row.Column).Estimator(d)
	for i := range uint64(b.Count) {
		row.Move(b, i)
		e.Add()
	}
	return e
}

func stdErrOf(e Estimator) float64 { return e.Summary(0.95).StdDev / math.Sqrt(float64(e.N())) }

func guarded(target stats.Target) *Rule {
	return &Rule{Name: stats.Guarded1, Target: target, Confidence: 0.95}
}

func draw(n int, next func() float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = next()
	}
	return values
}
