package eventtrace

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/simrep/simrep/engine"
)

func play(w *Writer) {
	w.Draw("gap", 1./3)
	w.Event(engine.Event{
		Time: 0.5, Kind: "arrive", Place: "desk", Job: 1, State: []engine.Variable{{Name: "busy", Value: 1}},
	})
	w.Draw("service", 2)
	w.Event(engine.Event{Time: 2, Kind: "serve", Place: "a, b", Job: 1})
	w.Event(engine.Event{Time: 3, Kind: "end"})
	w.Draw("late", 4)
}

func TestLevelsFormatsAndWindows(t *testing.T) {
	for o, want := range map[Options]string{
		{Format: "csv"}: "time,event,place,job\n0.5,arrive,desk,1\n2,serve,\"a, b\",1\n3,end,,\n",
		{Format: "CSV", Level: State, Window: ":0.5"}: "time,event,place,job,state\n0.5,arrive,desk,1,busy=1\n",
		{Format: CSV, Level: Draws,
			Window: "0:1"}: "time,event,place,job,state,draws\n0.5,arrive,desk,1,busy=1,gap=0.3333333333333333\n",
		{Format: CSV, Level: Draws,
			Window: " 2 : "}: "time,event,place,job,state,draws\n2,serve,\"a, b\",1,,service=2\n3,end,,,,\n3,draw,,,,late=4\n",
		{Format: CSV, Window: "9:"}: "time,event,place,job\n",
		{Window: "0:1"}:             "          time  event     place          job\n      0.500000  arrive    desk             1\n",
	} {
		var out strings.Builder
		w, err := New(&out, o, nil)
		if err != nil {
			t.Fatal(err)
		}
		play(w)
		if err := w.Close(); err != nil || out.String() != want {
			t.Errorf("%+v gave %v and\n%swant\n%s", o, err, out.String(), want)
		}
	}
}

func TestBadOptions(t *testing.T) {
	for o, want := range map[Options]string{
		{Level: "draw"}:   `Did you mean "draws"`,
		{Format: "json"}:  "unknown trace format",
		{Window: "5"}:     "FROM:TO",
		{Window: "5:4"}:   "FROM:TO",
		{Window: "nan:4"}: "FROM:TO",
		{Window: "a:b"}:   "FROM:TO",
	} {
		if _, err := New(io.Discard, o, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gave %v, want an error with %q", o, err, want)
		}
	}
}

func TestAClosedPipeStopsTheReplication(t *testing.T) {
	reader, pipe := io.Pipe()
	_ = reader.Close()
	stops := 0
	w, err := New(pipe, Options{}, func() { stops++ })
	if err != nil {
		t.Fatal(err)
	}
	for range 1000 {
		play(w)
	}
	if stops != 1 {
		t.Errorf("stopped %d times, want once", stops)
	}
	if err := w.Close(); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}
