// Package eventtrace prints the events of one replication, as text or CSV.
package eventtrace

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/ui/escape"
	"github.com/simrep/simrep/internal/ui/suggest"
)

// Levels of detail. Each includes those before it.
const (
	Events = "events"
	State  = "state"
	Draws  = "draws"
)

// Formats.
const (
	Text = "text"
	CSV  = "csv"
)

// maxDraws bounds the draws that wait for their event. More go on a line of their own.
const maxDraws = 1000

var (
	levels  = []string{Events, State, Draws}
	formats = []string{Text, CSV}
)

// Options choose what is printed. The zero value prints all events as text.
type Options struct {
	Level, Format string
	// Window is "FROM:TO" in simulated time, both ends included. Either may be left out.
	Window string
}

// A Writer is an engine.Tracer that prints.
type Writer struct {
	out      *bufio.Writer
	csv      *csv.Writer // nil for text
	level    int         // of levels
	from, to float64
	stop     func()

	draws   []engine.Variable
	now     float64
	printed int64
	err     error
	// placeWidth grows with the longest place so far.
	placeWidth int
}

// New returns a writer. It calls stop, if not nil, when out fails, so that the
// caller can end a replication that nobody reads.
func New(out io.Writer, o Options, stop func()) (*Writer, error) {
	w := &Writer{out: bufio.NewWriter(out), stop: stop, placeWidth: 10}
	var format int
	var err error
	w.level, err = choose("level", o.Level, levels)
	if err != nil {
		return nil, err
	}
	format, err = choose("format", o.Format, formats)
	if err != nil {
		return nil, err
	}
	w.from, w.to, err = parseWindow(o.Window)
	if err != nil {
		return nil, err
	}
	if formats[format] == CSV {
		w.csv = csv.NewWriter(w.out)
	}
	return w, nil
}

func choose(what, word string, options []string) (int, error) {
	if word == "" {
		return 0, nil
	}
	if i := slices.Index(options, strings.ToLower(word)); i >= 0 {
		return i, nil
	}
	return 0, fmt.Errorf("unknown trace %s %q. %s", what, word, suggest.Nearest(word, options))
}

func parseWindow(window string) (from, to float64, err error) {
	ends := [2]float64{math.Inf(-1), math.Inf(1)}
	parts := strings.Split(window, ":")
	ok := window == "" || len(parts) == 2
	for i := 0; ok && i < len(parts); i++ {
		if part := strings.TrimSpace(parts[i]); part != "" {
			ends[i], err = strconv.ParseFloat(part, 64)
			ok = err == nil
		}
	}
	if !ok || !(ends[0] <= ends[1]) {
		return 0, 0, fmt.Errorf(
			"%q is not a window of time. Write it as FROM:TO with FROM no later than TO, as 10:20, 10: or :20", window)
	}
	return ends[0], ends[1], nil
}

// Draw implements engine.Tracer.
func (w *Writer) Draw(input string, value float64) {
	if levels[w.level] != Draws {
		return
	}
	if len(w.draws) == maxDraws {
		w.flushDraws()
	}
	w.draws = append(w.draws, engine.Variable{Name: input, Value: value})
}

// Event implements engine.Tracer.
func (w *Writer) Event(e engine.Event) {
	w.now = e.Time
	if w.err == nil && e.Time >= w.from && e.Time <= w.to {
		w.printed++
		if w.printed == 1 {
			w.printHeader()
		}
		w.print(e)
	}
	w.draws = w.draws[:0]
}

// Close prints what is left, and returns the first error of writing.
func (w *Writer) Close() error {
	if len(w.draws) > 0 {
		w.flushDraws()
	}
	if w.printed == 0 {
		w.printHeader()
	}
	if w.csv != nil {
		w.csv.Flush()
	}
	w.note(w.out.Flush())
	return w.err
}

func (w *Writer) flushDraws() { w.Event(engine.Event{Time: w.now, Kind: "draw"}) }

func (w *Writer) printHeader() {
	w.printRow([]string{"time", "event", "place", "job", State, Draws})
}

func (w *Writer) print(e engine.Event) {
	job := ""
	if e.Job != 0 {
		job = strconv.FormatInt(e.Job, 10)
	}
	time := strconv.FormatFloat(e.Time, 'g', -1, 64)
	if w.csv == nil && (e.Time == 0 || e.Time >= 1e-3 && e.Time < 1e15) {
		time = strconv.FormatFloat(e.Time, 'f', 6, 64)
	}
	w.printRow([]string{time, w.text(e.Kind), w.text(e.Place), job, w.list(e.State), w.list(w.draws)})
}

func (w *Writer) text(s string) string {
	if w.csv != nil {
		return escape.Cell(s)
	}
	return escape.Terminal(s)
}

// list writes name=value pairs: to six digits in text, and exactly in CSV.
func (w *Writer) list(variables []engine.Variable) string {
	pairs := make([]string, len(variables))
	for i, v := range variables {
		format, digits := byte('g'), 6
		if v.Value == math.Trunc(v.Value) && math.Abs(v.Value) < 1e15 {
			format, digits = 'f', 0
		} else if w.csv != nil {
			digits = -1
		}
		pairs[i] = v.Name + "=" + strconv.FormatFloat(v.Value, format, digits, 64)
	}
	return w.text(strings.Join(pairs, " "))
}

// printRow takes all six columns, and prints those of the level.
func (w *Writer) printRow(row []string) {
	clear(row[4+w.level:])
	if w.csv != nil {
		w.note(w.csv.Write(row[:4+w.level]))
		return
	}
	w.placeWidth = max(w.placeWidth, utf8.RuneCountInString(row[2]))
	line := fmt.Sprintf("%14s  %-8s  %-*s  %6s  %-36s  %s", row[0], row[1], w.placeWidth, row[2], row[3], row[4],
		row[5])
	_, err := w.out.WriteString(strings.TrimRight(line, " ") + "\n")
	w.note(err)
}

func (w *Writer) note(err error) {
	if err == nil || w.err != nil {
		return
	}
	w.err = err
	if w.stop != nil {
		w.stop()
	}
}
