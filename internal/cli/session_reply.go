package cli

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/report"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/runfolder"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A callReply is all that the caller keeps of a run. None of it is left to be
// read from the folder later, since the next call may write over that.
type callReply struct {
	Result *result.Result `json:"result"`
	// Text is what `simrep run` would print.
	Text   string `json:"text"`
	Folder string `json:"folder,omitempty"`
	// Figures is JSON for a viewRequest, as text so that the caller need not decode it.
	Figures string `json:"figures"`
	// Values is the path of the replications: a row of little-endian doubles for each, one for each of Columns.
	Values  string   `json:"values"`
	Columns []string `json:"columns"`
	// Rows counts them for each of the result's scenarios.
	Rows []uint64 `json:"rows"`
}

// A replyWriter stands in for the stdout of `simrep run`, and fills in a reply.
type replyWriter struct {
	callReply
	events *eventStream
	path   string
	values *bufio.Writer
	counts map[string]uint64
}

func (w *replyWriter) Write(text []byte) (int, error) { return w.events.Write(text) }

func (w *replyWriter) takeResult(r *result.Result, dir string) error {
	run, err := runfolder.Read(dir)
	if err == nil {
		w.Folder, err = filepath.Abs(dir)
	}
	if err != nil {
		return err
	}
	err = w.withValues(func() error {
		return runfolder.ReadValues(filepath.Join(dir, runfolder.ValuesFile), w.addBatch)
	})
	if err != nil {
		return err
	}
	return w.finish(r, run.Figures, dir)
}

// takeRun is takeResult for a run that gets no folder.
func (w *replyWriter) takeRun(run result.Run) error {
	var summary *result.Summary
	err := w.withValues(func() (err error) {
		summary, err = result.Summarize(run, w)
		return err
	})
	if err != nil {
		return err
	}
	return w.finish(summary.Result, summary.Figures, "")
}

func (w *replyWriter) withValues(fill func() error) error {
	file, err := os.Create(w.path)
	if err != nil {
		return err
	}
	w.Values, w.values, w.counts = w.path, bufio.NewWriter(file), map[string]uint64{}
	return errors.Join(fill(), w.values.Flush(), file.Close())
}

// addBatch takes rows of replications.csv, which have every column.
func (w *replyWriter) addBatch(scenario string, b *pb.Batch) error {
	rows := result.Rows{Scenario: scenario, Batch: b}
	w.Columns = nil
	for _, column := range b.Columns {
		w.Columns, rows.Values = append(w.Columns, column.Name), append(rows.Values, column.Values)
	}
	return w.Add(rows)
}

// Start and Add make a result.Sink.
func (w *replyWriter) Start(columns []string) error {
	w.Columns = columns
	return nil
}

func (w *replyWriter) Add(rows result.Rows) error {
	w.counts[rows.Scenario] += uint64(rows.Count)
	for i := range int(rows.Count) {
		row := w.values.AvailableBuffer()
		for _, column := range rows.Values {
			value := batch.At(column, i)
			if batch.Missing(value) {
				value = math.NaN()
			}
			row = binary.LittleEndian.AppendUint64(row, math.Float64bits(value))
		}
		if _, err := w.values.Write(row); err != nil {
			return err
		}
	}
	return nil
}

// AddRow drops the further tables, which only a folder has.
func (w *replyWriter) AddRow(*result.Table, string, string, []float64) error { return nil }

func (w *replyWriter) finish(r *result.Result, figures *result.Figures, dir string) error {
	encoded, err := json.Marshal(figures)
	if err != nil {
		return err
	}
	var text strings.Builder
	if err := errors.Join(report.Print(&text, r, dir), report.PrintWarnings(w.events, r.Warnings)); err != nil {
		return err
	}
	w.Result, w.Text, w.Figures, w.Columns = r, text.String(), string(encoded), append([]string{}, w.Columns...)
	for _, scenario := range r.Scenarios {
		w.Rows = append(w.Rows, w.counts[scenario.Name])
	}
	return nil
}
