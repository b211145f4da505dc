package console

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestTableGivesWayOnNarrowScreens(t *testing.T) {
	table := Table{
		Columns: []Column{
			{Title: "metric", Align: Name}, {Title: "mean", Align: Interval}, {Title: "empty"},
			{Title: "n", Align: Right, Spare: 1},
		},
		Rows: [][]Cell{
			{{Text: "cpu.utilization"}, {Text: "0.12 ± 0.01"}, {}, {Text: "1,000"}},
			{{Text: "待ち"}, {Text: "13 ± 2"}, {}, {Text: "7"}},
		},
	}
	for width, want := range map[int][]string{
		0: {"metric           mean             n", "cpu.utilization  0.12 ± 0.01  1,000",
			"待ち               13 ± 2         7"},
		23: {"metric      mean", "cpu.u…tion  0.12 ± 0.01", "待ち          13 ± 2"},
	} {
		if got := (Screen{Width: width}).Table(table); !slices.Equal(got, want) {
			t.Errorf("width %d:\n%s\nwant\n%s", width, strings.Join(got, "\n"), strings.Join(want, "\n"))
		}
	}
}

func TestShortenFits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.StringOf(rapid.RuneFrom([]rune("a待\u0301"))).Draw(t, "name")
		cells := rapid.IntRange(1, 20).Draw(t, "cells")
		if got := Shorten(name, cells); Width(got) > cells {
			t.Fatalf("%q is wider than %d", got, cells)
		}
	})
}

func TestWrapIgnoresPaint(t *testing.T) {
	s := Screen{Width: 9, Color: true}
	want := []string{"\x1b[1mone\x1b[0m two", "  three", "  unbreakable"}
	if got := s.Wrap(s.Paint(Bold, "one")+" two three unbreakable", "  "); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
