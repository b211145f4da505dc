package program

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/program/output"
)

func TestRequest(t *testing.T) {
	r := open(t, `params: {load: 0.8, rule: "a<b"}
model: {program: {run: [SELF, test-program, echoes], streams: 2, length: 1e6}}`, nil)
	pilot := &pb.Task{
		Scenario: "default", Phase: pb.Phase_PHASE_PILOT, Warmup: 50, Antithetic: true,
		Series: &pb.SeriesRequest{Bins: 9},
	}
	// The states are those of R's nextRNGSubStream and nextRNGStream.
	for index, want := range map[uint64]string{
		1: `"replication":1,"antithetic":true,"seed":740523256,"streams":[["12345","12345","12345","12345","12345","12345"],` +
			`["3692455944","1366884236","2968912127","335948734","4161675175","475798818"]]}`,
		2: `"replication":2,"antithetic":false,"seed":455942442,"streams":[["870504860","2641697727","884013853","339352413","2374306706","3651603887"],`,
	} {
		wantParts(t, run(t, r, pilot, index, 1).log(index),
			`{"protocol":1,"scenario":"default","phase":"pilot","params":{"load":0.8,"rule":"a<b"},`+
				`"generator":"mrg32k3a","warmup":50,"length":1000000,"series":true,"bins":9,`+want)
	}

	pilot.Lane = 7
	var q struct{ Streams [][]string }
	if err := json.Unmarshal([]byte(run(t, r, pilot, 6, 1).log(6)), &q); err != nil {
		t.Fatal(err)
	}
	stream := r.study.Layout.Stream(1)
	stream.Seek(7, 3)
	if !reflect.DeepEqual(q.Streams[1], stream.State()) {
		t.Errorf("in lane 7 the state is %v, want %v", q.Streams[1], stream.State())
	}
}

func TestReplicationPastThePeriodFails(t *testing.T) {
	r := open(t, "generator: {name: minstd, spacing: 1e7}\nmodel: {program: {run: [SELF, test-program, good]}}", nil)
	got := run(t, r, task(), 210, 10)
	got.wantUniforms(t, r, 4)
	got.wantFailure(t, 214, "there is room for 214")
}

func TestSeriesAreBinned(t *testing.T) {
	r := open(t, "model: {program: {run: [SELF, test-program, series]}}", nil)
	if b := run(t, r, task(), 0, 1)[0]; b.Series != nil || len(b.Notes) != 1 || b.Notes[0].Message != "look out" {
		t.Errorf("with no series asked for, the batch is %v", b)
	}
	pilot := task()
	pilot.Series = &pb.SeriesRequest{Bins: 3}
	var got []string
	for _, s := range run(t, r, pilot, 5, 1)[0].Series {
		got = append(got, fmt.Sprint(s.Replication, " ", s.Metric, s.Sums, s.Weights))
	}
	if want := []string{"5 x[3 4 12] [2 1 2]", "5 y[1 2 7] [0.5 0.5 3]"}; !reflect.DeepEqual(got, want) {
		t.Errorf("the series are %q, want %q", got, want)
	}
}

func TestBatchesStayUnderTheLimit(t *testing.T) {
	var got results
	b := &batcher{emit: func(b *pb.Batch) error { got = append(got, b); return nil }}
	// Each replication brings new names, so first the bytes run out and then the columns.
	for index := range uint64(40) {
		metrics := output.Metrics{"x": float64(index)}
		for i := range 100 {
			metrics[fmt.Sprint(strings.Repeat("m", 190*int(1-index/20)), index, ".", i)] = 1
		}
		extras := &pb.Batch{Logs: []*pb.Log{{Replication: index, Text: make([]byte, 16<<10*(1-index/20))}}}
		if err := b.add(index, metrics, extras); err != nil {
			t.Fatal(err)
		}
	}
	if err := b.flush(); err != nil {
		t.Fatal(err)
	}
	for _, full := range got {
		if err := batch.Check(full); err != nil || proto.Size(full) > batch.MaxBytes {
			t.Errorf("a batch has %d bytes: %v", proto.Size(full), err)
		}
	}
	if x := got.values("x"); len(x) != 40 || x[39] != 39 {
		t.Errorf("x is %v", x)
	}
}

func TestDeclaredMetricsAreChosenAndRenamed(t *testing.T) {
	kinds(t, "wide", func(t *testing.T, model func(string) string) {
		b := run(t, open(t, model("metrics: {seven: m7, lost: nowhere}"), nil), task(), 0, 1)[0]
		if len(b.Columns) != 1 || b.Columns[0].Name != "seven" || b.Columns[0].Values[0] != 7 {
			t.Errorf("the columns are %v", b.Columns)
		}
	})
}

func TestAnswerIsFoundAmongChatter(t *testing.T) {
	for line, wantLog := range map[string]string{
		`{"replication":1,"metrics":{"x":2}}`:                              "",
		`{"metrics": {"x": 2}, "replication": 1.0}` + " \r":                "",
		`{"replication":1,"metrics":{"x":[2]},"error":null}`:               "",
		`"{ 50% {"replication":1,"metrics":{"x":2,"a \"}\\":nan}}`:         `"{ 50% `,
		`{"a":1}{"replication":1,"metrics":{"x":2},"note":"{NaN"}`:         `{"a":1}`,
		"{\"replication\":1}\n" + `{"replication":1,"metrics":{"x":2}}`:    "{\"replication\":1}\n",
		"{'replication':1}\n}\n" + `{"replication":1,"metrics":{"x":"2"}}`: "{'replication':1}\n}\n",
	} {
		var answers []*answer
		reader := answerReader{deliver: func(a *answer) { answers = append(answers, a) }}
		splitLines(strings.NewReader(line+"\n"), maxLineBytes, reader.line)
		if len(answers) != 1 {
			t.Fatalf("%s gives %d answers", line, len(answers))
		}
		metrics, f := answers[0].metrics(nil)
		if f != nil || answers[0].check(1) != nil || metrics["x"] != 2 || string(answers[0].stdout) != wantLog {
			t.Errorf("%s gives %v, %v and the log %q", line, metrics, f, answers[0].stdout)
		}
	}
}

func TestOverlongLines(t *testing.T) {
	const most = 4 * pipeBytes
	filler := bytes.Repeat([]byte("1,"), most)
	var answers []*answer
	reader := answerReader{deliver: func(a *answer) { answers = append(answers, a) }}
	splitLines(io.MultiReader(
		strings.NewReader("{"), bytes.NewReader(filler), strings.NewReader(`{"replication":0,"metrics":{}}`+"\n"),
		strings.NewReader(`{"replication":1,"metrics":{},"series":{"x":[`), bytes.NewReader(filler),
		strings.NewReader("1]}}\n"),
	), most, reader.line)
	if len(answers) != 2 || answers[0].check(0) != nil {
		t.Fatalf("%d answers", len(answers))
	}
	wantParts(t, answers[1].check(1).cause, "longer than the limit of 64 MiB")
}
