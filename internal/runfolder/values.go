package runfolder

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A valueWriter writes replications.csv. Printing the numbers costs more than
// computing a small model's, so batches are printed in parallel and written in order.
type valueWriter struct {
	queue  chan chan []byte
	spare  chan []byte
	failed chan struct{}
	done   chan error
}

func newValueWriter(out io.Writer, metrics []string) *valueWriter {
	depth := min(runtime.GOMAXPROCS(0), 8)
	w := &valueWriter{
		make(chan chan []byte, depth), make(chan []byte, depth+2), make(chan struct{}), make(chan error, 1),
	}
	go func() {
		_, err := out.Write(append(csvCells(append([]string{"scenario", "replication"}, metrics...)...), '\n'))
		for next := range w.queue {
			text := <-next
			if err != nil {
				continue
			}
			if _, err = out.Write(text); err != nil {
				close(w.failed)
			}
			w.spare <- text[:0]
		}
		w.done <- err
	}()
	return w
}

func (w *valueWriter) add(rows result.Rows) error {
	next := make(chan []byte, 1)
	select {
	case <-w.failed:
		return errors.New("the values could not be written")
	case w.queue <- next:
	}
	var buffer []byte
	select {
	case buffer = <-w.spare:
	default:
	}
	go func() { next <- appendRows(buffer, rows) }()
	return nil
}

// wait returns once all is written, with the first error in writing.
func (w *valueWriter) wait() error {
	close(w.queue)
	return <-w.done
}

// csvCells joins users' texts as fields that a spreadsheet will not take for formulas.
func csvCells(texts ...string) []byte {
	for i, text := range texts {
		texts[i] = escape.Cell(text)
	}
	var line bytes.Buffer
	w := csv.NewWriter(&line)
	_ = w.Write(texts) // a Buffer cannot fail
	w.Flush()
	return bytes.TrimSuffix(line.Bytes(), []byte("\n"))
}

func appendRows(out []byte, rows result.Rows) []byte {
	scenario := csvCells(rows.Scenario)
	for i := range int(rows.Count) {
		out = append(append(out, scenario...), ',')
		out = strconv.AppendUint(out, rows.First+uint64(i), 10)
		// Neighbouring weights are often equal, and copying a cell is far cheaper than printing it.
		last, from, to := math.NaN(), 0, 0
		for _, column := range rows.Values {
			out = append(out, ',')
			if v := batch.At(column, i); v == last {
				out = append(out, out[from:to]...)
			} else {
				from = len(out)
				out = appendNumber(out, v)
				last, to = v, len(out)
			}
		}
		out = append(out, '\n')
	}
	return out
}

// valuesPerBatch bounds the batches of ReadValues.
const valuesPerBatch = 1 << 17

// ReadValues hands visit the rows of a replications.csv as simrep wrote it, in
// batches of consecutive replications.
func ReadValues(path string, visit func(scenario string, b *pb.Batch) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	reader := csv.NewReader(file)
	header, err := reader.Read()
	if err != nil || len(header) < 2 || strings.TrimPrefix(header[0], "\ufeff") != "scenario" ||
		header[1] != "replication" {
		return fmt.Errorf("%s does not start as simrep wrote it, with scenario,replication", path)
	}
	metrics := slices.Clone(header[2:])
	reader.ReuseRecord = true
	var scenario string
	var b *pb.Batch
	for {
		record, err := reader.Read()
		var index uint64
		if err == nil {
			index, err = strconv.ParseUint(record[1], 10, 32)
		}
		if b != nil && (err != nil || record[0] != scenario || index != batch.End(b) ||
			int(b.Count)*len(header) > valuesPerBatch) {
			if err := visit(escape.Uncell(scenario), b); err != nil {
				return err
			}
			b = nil
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil && b == nil {
			scenario, b = record[0], &pb.Batch{First: index}
			for _, name := range metrics {
				b.Columns = append(b.Columns, &pb.Column{Name: escape.Uncell(name)})
			}
		}
		if err == nil {
			err = appendRecord(b, record[2:])
		}
		if err != nil {
			return fmt.Errorf("%s is not as simrep wrote it: %w", path, err)
		}
	}
}

func appendRecord(b *pb.Batch, fields []string) (err error) {
	for i, field := range fields {
		v := math.NaN()
		if field != "" {
			v, err = strconv.ParseFloat(field, 64)
			if err != nil {
				return err
			}
		}
		b.Columns[i].Values = append(b.Columns[i].Values, v)
	}
	b.Count++
	return nil
}
