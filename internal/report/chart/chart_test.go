package chart

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func labels(s scale) string {
	var all []string
	for _, t := range s.ticks(6) {
		all = append(all, t.label)
	}
	return strings.Join(all, " ")
}

func TestTicksAreRound(t *testing.T) {
	for _, c := range []struct {
		axis      Axis
		low, high float64
		want      string
	}{
		{Axis{}, 0.29, 0.71, "0.3 0.4 0.5 0.6 0.7"},
		{Axis{}, -12, 31, "-10 0 10 20 30"},
		{Axis{}, 1000000000.1, 1000000000.4, "1000000000.1 1000000000.2 1000000000.3 1000000000.4"},
		{Axis{}, 1e-9, 4e-9, "1e-9 2e-9 3e-9 4e-9"},
		{Axis{Whole: true}, 0, 2, "0 1 2"},
		{Axis{Whole: true, Log: true}, 2, 497, "3 10 30 100 300"},
		{Axis{Whole: true, Log: true}, 5e4, 1e7, "100,000 300,000 1M 3M 10M"},
		{Axis{Log: true}, 0.15, 2.1, "0.2 0.5 1 2"},
	} {
		c.axis.Cover(c.low, math.NaN(), c.high)
		if got := labels(newScale(&c.axis, 0.04)); got != c.want {
			t.Errorf("%g to %g: got %s, want %s", c.low, c.high, got, c.want)
		}
	}
}

func TestCoveredValuesAreOnTheCanvas(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		axis := &Axis{Log: rapid.Bool().Draw(t, "log"), Whole: rapid.Bool().Draw(t, "whole")}
		values := rapid.SliceOfN(rapid.Float64(), 1, 3).Draw(t, "values")
		axis.Cover(values...)
		p := New("", axis, &Axis{})
		for _, x := range values {
			if at := p.x.at(x); axis.drawable(x) && !(p.x.start <= at && at <= p.x.end) {
				t.Fatalf("%g is at %g", x, at)
			}
		}
		if svg := p.SVG(); strings.Contains(svg, "NaN") || len(svg) > 5000 {
			t.Fatal(svg)
		}
	})
}

func TestMarksAreWhereTheirValuesSay(t *testing.T) {
	x, y := &Axis{}, &Axis{}
	x.Cover(0, 10)
	y.Cover(0, 10)
	p := New("", x, y)
	p.x.from, p.x.to, p.x.start, p.x.end = 0, 10, 0, 100
	p.y.from, p.y.to, p.y.start, p.y.end = 0, 10, 100, 0
	p.Line(Blue, Point{0, 0}, Point{5, 1}, Point{6, math.NaN()}, Point{10, 10})
	p.Bars(Blue, 0, 10, []uint64{0, 4})
	for _, want := range []string{`"M0.0 100.0L50.0 90.0M100.0 0.0"`, `"M52.5 100.0V60.0h45.0V100.0"`} {
		if !strings.Contains(p.SVG(), want) {
			t.Errorf("%s is missing from %s", want, p.marks.String())
		}
	}
}
