package output

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func listing(names ...string) Wanted {
	reported := map[string]string{}
	for _, name := range names {
		reported[name] = name
	}
	return NewWanted(reported)
}

func TestRepeatedNamesListsAndXML(t *testing.T) {
	const sumo = "Performance:\n Duration: 0.12s\nStatistics:\n Duration: 40.5\n"
	const stats = `<?xml version="1.0" encoding="ISO-8859-1"?><!-- <x y="1"/> -->
<stats n="2"><trips wait="3.2" kind="car"/><lost> 4 </lost><edge id="7" v="1"/><edge id="b" v="2"/></stats>`
	for _, c := range []struct {
		name, content  string
		wanted         Wanted
		want, repeated string
	}{
		{"r.txt", "a 1\nb 2\nb 2\na 3", nil, "a:3 b:2", "a"},
		{"r.txt", "b 2\nb 2", nil, "b:2", ""},
		{"r.txt", "{\"a\": 1}\n{\"a\": 2}", nil, "a:2", "a"},
		{"r.txt", sumo, listing("Duration"), "Duration:40.5", "Duration"},
		{"r.txt", sumo, listing("Duration#1", "Duration#last", "Duration#3"), "Duration#1:0.12 Duration#last:40.5", ""},
		{"r.txt", "a#1 5\n", listing("a#1"), "a#1:5", ""},
		{"r.sca", "run r\nscalar m x 1\nscalar m x 2\n", nil, "m.x:2", "m.x"},
		{"r.sca", "run r\nscalar m x 1\nscalar m x 2\n", listing("m.x#1"), "m.x#1:1", ""},
		{"r.json", `{"a": [1, 2], "b": 3}`, nil, "b:3", ""},
		{"r.json", `{"a": [1, 2], "b": [3, 4], "c": ["x", "y"]}`, listing("a", "b.1"), "a.0:1 a.1:2 b.1:4", ""},
		{"r.xml", stats, nil, "edge.v:2 lost:4 n:2 trips.wait:3.2", "edge.v"},
		{"r.xml", stats, listing("edge.7.v", "edge.v#2", "lost"), "edge.7.v:1 edge.v#2:2 lost:4", ""},
		{"r.xml", stats, listing("trips.kind"), `error: r.xml:2: the value of trips.kind is "car"`, ""},
		{"r.xml", "<wait>3</wait>", nil, "wait:3", ""},
		{"r.xml", stats[:90], nil, "error: cut short", ""},
		{"r.xml", "", nil, "error: has no XML element", ""},
		{"r.xml", strings.Repeat("<a>", 200), nil, "error: nested more than 100", ""},
	} {
		got, err := read(t, c.name, c.content, c.wanted)
		check(t, c.content, got, err, c.want)
		if err == nil && got.Repeated != c.repeated {
			t.Errorf("%q repeats %q, want %q", c.content, got.Repeated, c.repeated)
		}
	}
}

func TestUnits(t *testing.T) {
	for text, want := range map[string]string{
		"812 ms": "ms", "812ms.": "ms", "1.2 s": "s", "1.2k": "k", "1 second": "second", "2 seconds": "second",
		"5 (min)": "min", "81%": "%", "3 Mbps": "Mbps", "7 jobs/s": "/s", "3.5": "", "3.5.": "", "3 jobs": "",
		"3 (ok)": "",
	} {
		got, err := read(t, "r.txt", "x: "+text, listing("x"))
		if err != nil || len(got.Metrics) != 1 || got.Units["x"] != want {
			t.Errorf("%q gives %+v, %v; want the unit %q", text, got, err, want)
		}
	}
	// Without `metrics` such values are left out, as they always were.
	got, _ := read(t, "r.txt", "a: 1.2k\nb 3 s\nc: 3 jobs\nd: 4th", nil)
	if fmt.Sprint(got.Metrics, got.Units) != "map[] map[a:k b:s]" {
		t.Errorf("got %+v", got)
	}
}

func TestStdoutInUTF16(t *testing.T) {
	const text = "wait 3.2\r\nµ=1\r\n"
	inputs := map[string]string{text: text, "": "", "a": "a", "a\x00\x00b": "a\x00\x00b", "\xff\x01": "\xff\x01"}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			wide, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
			inputs[wide] = text
		}
	}
	for input, want := range inputs {
		if got, err := io.ReadAll(Narrowed(strings.NewReader(input))); string(got) != want || err != nil {
			t.Errorf("%q reads as %q, %v", input, got, err)
		}
	}
}
