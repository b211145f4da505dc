package output

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/simrep/simrep/internal/datafile"
)

func wanting(names ...string) Wanted {
	wanted := Wanted{}
	for _, name := range names {
		wanted[name] = true
	}
	return wanted
}

// check compares metrics with their printed form, or an error with part of its message.
func check(t *testing.T, input string, got *Reading, err error, want string) {
	t.Helper()
	if part, ok := strings.CutPrefix(want, "error: "); ok {
		if !strings.Contains(fmt.Sprint(err), part) {
			t.Errorf("%q gives %v, %v; want an error with %q", input, got, err, part)
		}
	} else if err != nil || fmt.Sprint(got.Metrics) != "map["+want+"]" {
		t.Errorf("%q gives %v, %v; want %s", input, got, err, want)
	}
}

func read(t *testing.T, name, content string, wanted Wanted) (*Reading, error) {
	t.Helper()
	place := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(place, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return ReadFile(name, place, wanted, false)
}

func TestPrinted(t *testing.T) {
	for _, c := range []struct {
		text, want string
		wanted     Wanted
	}{
		{text: "a 1\nb=2\nc: 3\n  d = -4e-1 \r\ne:\t+.5\nf 1.5D+02", want: "a:1 b:2 c:3 d:-0.4 e:0.5 f:150"},
		{text: "cpu.wait 1\nNet.host[0].delay:mean 2\nwärme: 3", want: "Net.host[0].delay:mean:2 cpu.wait:1 wärme:3"},
		{text: "a nan\nb -nan(ind)\nc Infinity\nd None\ne NA\nf 1e999\ng -1.#IND00",
			want: "a:NaN b:NaN c:NaN d:NaN e:NaN f:NaN g:NaN"},
		{text: "x 1\nx 2", want: "x:2"},
		{text: "\ufeffx 1\n10%\r20%\ry 2", want: "x:1 y:2"},
		{text: "starting run 5\nElapsed time: 0.3\ndelay: 3 ms\n12 13\nversion 1.2.3\nat 12:30\nid 0x10\nn 1_000\n[1] 3\nhello", want: ""},
		{text: `working...{"a": 1, "cpu": {"wait": NaN}, "ok": true, "label": "x", "list": [1, 2]}`,
			want: "a:1 cpu.wait:NaN ok:1"},
		{text: "log\n{\n  \"a\": 1,\n  \"s\": \"}\",\n  \"in\": {\"b\": 2}\n}\nc 3", want: "a:1 c:3 in.b:2"},
		{text: "{\"a\": 1,\n\"in\": {\"b\": 2}}", want: "a:1 in.b:2"},
		{text: "{\nnever closed\nx 1\n{\"y\": 2}", want: "x:1 y:2"},
		{text: `{"replication": 3, "metrics": {"a": 1}}`, want: "a:1 replication:3"},
		{text: "Mean delay: 3.5 ms\nLoss = 2%\nrate 7Mbps\nidle nan\nother 1\nLossy 9\nMean delay: is next",
			want:   "Loss:2 Mean delay:3.5 idle:NaN rate:7",
			wanted: wanting("Mean delay", "Loss", "rate", "idle")},
		{text: "delay: 3 of 4\ndelay 5 6", want: "delay:3", wanted: wanting("delay")},
		{text: "a=1 b=2\nc: 3, d: nan; mode=fast | e = 5\nnow f=1 g=2\nh=1,i=2", want: "a:1 b:2 c:3 d:NaN e:5 h:1 i:2"},
		{text: "a=1 b=2ms c=3\nmax b=9", want: "a:1 b:2", wanted: wanting("a", "b")},
		{text: "wait 3.5 s\nwait 5 seconds for the server\nloss=2;\nload ...... 0.8\nsize....: 4.5.",
			want:   "load:0.8 loss:2 size:4.5 wait:3.5",
			wanted: wanting("wait", "loss", "load", "size")},
		{text: "\x1b[1;32mwait\x1b[0m 3\ngr\xf6\xdfe: 4", want: "größe:4 wait:3"},
		{text: "wait: 3,25 ms", want: "error: ambiguous", wanted: wanting("wait")},
		{text: "wait 3,25", want: `error: prints wait as "3,25", which is ambiguous`, wanted: wanting("wait")},
		{text: `{"wait": "long"}`, want: `error: "wait" is not a number`, wanted: wanting("wait")},
	} {
		p := NewPrinted(c.wanted)
		for line := range strings.Lines(c.text) {
			p.Line(line)
		}
		got, err := p.Reading()
		check(t, c.text, got, err, c.want)
	}
}

func TestFiles(t *testing.T) {
	for _, c := range []struct{ name, content, want string }{
		{"r.json", `{"wait": 3.25, "cpu": {"busy": 0.5}, "gone": null, "inf": -Infinity, "name": "run 1"}`,
			"cpu.busy:0.5 gone:NaN inf:NaN wait:3.25"},
		{"r.JSON", `[{"wait": [3.25]}]`, "wait:3.25"},
		{"r.json", `{"wait": 3.25`, "error: r.json is not JSON"},
		{"r.json", "{\"wait\": 1}\n{\"wait\": 2}", "error: more follows the first value"},
		{"r.json", `[1, 2]`, "error: must hold one JSON object"},
		{"r.csv", "wait,loss\n3.25,0.5\n", "loss:0.5 wait:3.25"},
		{"r.csv", "wait\n3.25\n", "wait:3.25"},
		{"r.csv", "wait;loss\r\n3,25;0,5\r\n", "loss:0.5 wait:3.25"},
		{"r.csv", "\"\",\"wait\",\"loss\"\n\"1\",3.25,NA\n", "loss:NaN wait:3.25"},
		{"r.csv", "label,wait,loss,peak\nfirst,3.25,,inf\n", "loss:NaN peak:NaN wait:3.25"},
		{"r.csv", "label,wait\nfirst,3.25\n", "wait:3.25"},
		{"r.csv", "wait,loss\nnan,nan\n", "loss:NaN wait:NaN"},
		{"r.csv", "wait,loss\ninf,1\n", "loss:1 wait:NaN"},
		{"r.tsv", "wait\tloss\n3.25\t0.5\n", "loss:0.5 wait:3.25"},
		{"r.csv", "metric,value\nwait,3.25\nloss,0.5\n", "loss:0.5 wait:3.25"},
		{"r.csv", "metric,value\nwait,3.25\n", "wait:3.25"},
		{"r.csv", "wait,3.25\nloss,0.5\n", "loss:0.5 wait:3.25"},
		{"r.csv", "wait,nan\nloss,0.5\npeak,inf\n", "loss:0.5 peak:NaN wait:NaN"},
		{"r.csv", "wait,1\nwait,2\n", "error: comes a second time"},
		{"r.csv", "wait,loss\n1,2\n3,4\n", "error: r.csv has 2 rows of 2 columns"},
		{"r.csv", "wait;jobs\n3,25;12.000\n", "jobs:12000 wait:3.25"},
		{"r.csv", "wait;3,25\njobs;12.000\n", "jobs:12000 wait:3.25"},
		{"r.csv", "wait,jobs\n3.25,12.000\n", "jobs:12 wait:3.25"},
		{"r.csv", "wait,3.25,\nloss,0.5,\n", "loss:0.5 wait:3.25"},
		{"r.csv", "value,metric,unit\n3.25,wait,s\n0.5,loss,\n", "loss:0.5 wait:3.25"},
		{"r.csv", "\"\",\"metric\",\"value\"\n\"1\",\"wait\",3.25\n\"2\",\"loss\",0.5\n", "loss:0.5 wait:3.25"},
		{"r.csv", ",0\nwait,3.25\nloss,0.5\n", "loss:0.5 wait:3.25"},
		{"r.csv", "metric,value\nloss,0.5\nwait,\n", "loss:0.5 wait:NaN"},
		{"r.csv", "metric,value\nwait,nan\nloss,nan\n", "loss:NaN wait:NaN"},
		{"r.csv", "metric,mean,sd\nwait,3.25,1\nloss,0.5,2\n", "error: 2 rows of 3 columns"},
		{"r.csv", "wait,loss\n1.5D+00,1.250\n", "loss:1.25 wait:1.5"},
		{"r.csv", "wait\tloss\n3.250\t1.250\n", "loss:1.25 wait:3.25"},
		{"r.csv", "wait;loss\n3.250;1.250\n", "loss:1.25 wait:3.25"},
		{"r.csv", "holding,1\nshortage,2\ntotal,3\n", "holding:1 shortage:2 total:3"},
		{"r.json", "", "error: empty or cut short"},
		{"r.txt", "wait 3,25\n", "error: ambiguous"},
		{"r.txt", "wait 3.25\nloss=0.5\n", "loss:0.5 wait:3.25"},
		{"r.sca", "version 2\nrun a\nscalar . simTime 10\nscalar Net.q \"mean wait\" 3.25\n",
			"..simTime:10 Net.q.mean wait:3.25"},
		{"r.sca", "version 4\n", "error: r.sca:1: the format has version"},
		{"r.sca", "version 3\nrun a\nrun b\n", "error: r.sca:3: a second run"},
		{"r.sca", "run a\nscalar Net.q wait", "error: r.sca:2: a `scalar` line must have 3 more words"},
		{"r.sca", "run a\nscalar Net.q \"wait 3", "error: never closed"},
		{"r.sca", "run a\nscalar Net.q wait 3,25", "error: not a number"},
		{"r.sca", "run a\nfield mean 1", "error: must follow a `statistic`"},
		{"r.sca", "SQLite format 3\x00\x10\x00\x01\x01\x00", "error: is an SQLite file"},
		{"r.sca", "hello", "error: not an OMNeT++ scalar file"},
	} {
		got, err := read(t, c.name, c.content, nil)
		check(t, c.content, got, err, c.want)
	}
}

func TestScalarFile(t *testing.T) {
	data, err := os.ReadFile("testdata/version3.sca")
	if err != nil {
		t.Fatal(err)
	}
	windows := "\xff\xfe"
	for _, unit := range utf16.Encode([]rune(strings.ReplaceAll(string(data), "\n", "\r\n"))) {
		windows += string([]byte{byte(unit), byte(unit >> 8)})
	}
	const histogram = " Tandem.sink.lifeTime:histogram."
	for _, content := range []string{string(data), windows} {
		got, err := read(t, "r.sca", content, nil)
		check(t, "version3.sca", got, err,
			`Tandem.host[0].app[1].end-to-end delay:0.0125 Tandem.idle.wait:mean:NaN Tandem.idle.wait:min:NaN `+
				`Tandem.odd module.a "quoted" \ name:-4 Tandem.queue.dropped:count:12 Tandem.queue.queueLength:timeavg:3.2041 Tandem.sink.last:1`+
				strings.Join([]string{"", "count:1000", "max:21.5", "mean:4.25", "min:0.003", "sqrsum:30300.25",
					"stddev:3.5", "sum:4250"}, histogram))
	}
	got, err := read(t, "r.sca", string(data), wanting("Tandem.queue.dropped:count"))
	check(t, "version3.sca", got, err, "Tandem.queue.dropped:count:12")
}

func FuzzReaders(f *testing.F) {
	f.Add("a 1\n{\"b\": {\"c\": NaN},\n\"d\": \"\\\\\"}\nrun x\nstatistic \"a b\" c\nfield d 1")
	f.Add("name,value\nwait,nan\nloss,1")
	f.Fuzz(func(t *testing.T, content string) {
		for _, wanted := range []Wanted{nil, wanting("a")} {
			p := NewPrinted(wanted)
			for line := range strings.Lines(content) {
				p.Line(line)
			}
			fromScalars, _ := readScalars("r", content, wanted)
			fromJSON, _ := readJSON("r", content, wanted)
			fromTable, _ := readTable([]byte(content), wanted, datafile.Options{Name: "r"})
			for _, metrics := range []Metrics{p.reading.Metrics, fromScalars.metrics(), fromJSON.metrics(), fromTable} {
				for name := range metrics {
					if !wanted.has(name) {
						t.Errorf("%q was not asked for", name)
					}
				}
			}
		}
	})
}

func (r *Reading) metrics() Metrics {
	if r == nil {
		return nil
	}
	return r.Metrics
}
