package runfolder

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/fs/atomicfile"
	"github.com/simrep/simrep/internal/report"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// maxLogBytes bounds model.log.
const maxLogBytes = 64 << 20

// Fetch writes one of the run's input or kept files to a path, whole or not at all.
type Fetch func(file *pb.File, path string) error

// Write computes a run's answer and puts it into the folder. No file takes its
// place until all are on the disk, so a failure leaves the earlier results as they were.
func (f *Folder) Write(run result.Run, fetch Fetch) (*result.Result, error) {
	if f.changed != nil {
		run.Outcome = proto.CloneOf(run.Outcome)
		run.Outcome.Warnings = append(run.Outcome.Warnings, f.changed)
	}
	w := &writer{Folder: f, scratch: f.path(privateDir, "staging"), fetch: fetch, linked: map[string]bool{}}
	w.tables = map[*result.Table]*bufio.Writer{}
	defer w.cleanUp()
	r, err := w.write(run)
	var pathError *fs.PathError
	var linkError *os.LinkError
	if errors.As(err, &pathError) || errors.As(err, &linkError) {
		err = fmt.Errorf("%w. The replications are kept, and the same command will write them out", f.unwritable(err))
	}
	return r, err
}

// A writer is the result.Sink that fills a folder.
type writer struct {
	*Folder
	scratch string
	fetch   Fetch
	staged  []*atomicfile.File
	linked  map[string]bool // the hashes of kept files that have their link

	values   *valueWriter
	tables   map[*result.Table]*bufio.Writer
	log      *atomicfile.File
	logBytes int
	// rowStarts holds the first cells of a table's rows by metric, for one scenario.
	rowScenario string
	rowStarts   map[string][]byte
}

func (w *writer) write(run result.Run) (*result.Result, error) {
	// What a killed run left here is of no use.
	if err := errors.Join(os.RemoveAll(w.scratch), os.MkdirAll(w.scratch, 0o755)); err != nil {
		return nil, err
	}
	for _, input := range w.study.Inputs {
		if err := w.copyIn(input, inputsDir); err != nil {
			return nil, err
		}
	}
	summary, err := result.Summarize(run, w)
	if w.values != nil {
		err = errors.Join(err, w.values.wait())
	}
	for _, table := range w.tables {
		err = errors.Join(err, table.Flush())
	}
	if err != nil {
		return nil, err
	}
	if err := w.stageSummary(summary); err != nil {
		return nil, err
	}
	var syncs errgroup.Group
	for _, file := range w.staged {
		syncs.Go(file.Finish)
	}
	if err := syncs.Wait(); err != nil {
		return nil, err
	}
	// Finished trusts a folder with a result.json, so that goes first and comes back last.
	if err := os.Remove(w.path(resultFile)); err != nil && !isNotExist(err) {
		return nil, err
	}
	if err := w.removeOutdatedTables(); err != nil {
		return nil, err
	}
	for _, file := range w.staged {
		if err := file.Publish(); err != nil {
			return nil, err
		}
	}
	return summary.Result, nil
}

// removeOutdatedTables removes those that the folder's last run wrote, and that this one does not.
func (w *writer) removeOutdatedTables() error {
	for _, table := range result.Tables {
		if w.tables[table] != nil || !exists(w.path(table.File)) {
			continue
		}
		if last := LastStudy(w.Dir); last != nil && (last.InputUncertainty || len(last.Model().Percentiles) > 0) {
			if err := os.Remove(w.path(table.File)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *writer) stageSummary(summary *result.Summary) error {
	m := summary.Manifest
	var manifest bytes.Buffer
	if err := EncodeJSON(&manifest, m); err != nil {
		return err
	}
	page := report.Run{
		Result: summary.Result, Figures: summary.Figures, Study: m.Study, Version: m.Tool.Version,
		Numerics: m.Tool.Numerics, RandomNumbers: m.RandomNumbers,
	}
	return errors.Join(
		w.keepEarlierManifest(manifest.Bytes()),
		w.put(figuresFile, func(out io.Writer) error { return json.NewEncoder(out).Encode(summary.Figures) }),
		w.put(ReportFile, func(out io.Writer) error { return report.HTML(out, page) }),
		w.put(ManifestFile, content(manifest.Bytes())),
		w.put(resultFile, func(out io.Writer) error { return EncodeJSON(out, summary.Result) }),
	)
}

func content(data []byte) func(io.Writer) error {
	return func(out io.Writer) error {
		_, err := out.Write(data)
		return err
	}
}

// EncodeJSON writes a value as the folder's files, and the output of --json, have it.
func EncodeJSON(w io.Writer, v any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}

// keepEarlierManifest saves the manifest that is about to be replaced, unless
// it only marks a run that was cut short.
func (w *writer) keepEarlierManifest(next []byte) error {
	data, err := os.ReadFile(w.path(ManifestFile))
	if err != nil || bytes.Equal(data, next) {
		return nil
	}
	name := "manifest-unreadable.json"
	if m, err := result.ParseManifest(data); err == nil {
		if m.Status == result.Interrupted {
			return nil
		}
		if hex, ok := strings.CutPrefix(m.Digest, "sha256:"); ok && len(hex) == 64 &&
			strings.Trim(hex, "0123456789abcdef") == "" {
			name = "manifest-" + hex + ".json"
		}
	}
	return w.put(name, content(data))
}

func (w *writer) open(name string) (*atomicfile.File, error) {
	file, err := atomicfile.Stage(w.scratch, w.path(name), 0o666)
	if err == nil {
		w.staged = append(w.staged, file)
	}
	return file, err
}

func (w *writer) put(name string, write func(io.Writer) error) error {
	file, err := w.open(name)
	if err != nil {
		return err
	}
	return write(file)
}

func (w *writer) cleanUp() {
	for _, file := range w.staged {
		file.Discard()
	}
	_ = os.RemoveAll(w.scratch)
}

// copyIn fetches a file into a folder below the run's, unless it is there already.
func (w *writer) copyIn(file *pb.File, dir ...string) error {
	if !study.SafeName(file.GetName()) {
		return fmt.Errorf("the run has a file named %q, which would not stay inside its folder", file.GetName())
	}
	path := w.path(append(dir, filepath.FromSlash(file.Name))...)
	if have, err := study.HashFile(path); err == nil && have.Sha256 == file.Sha256 {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return w.fetch(file, path)
}

func (w *writer) Start(metrics []string) error {
	file, err := w.open(ValuesFile)
	if err == nil {
		w.values = newValueWriter(file, metrics)
	}
	return err
}

func (w *writer) Add(rows result.Rows) error {
	for _, kept := range rows.Kept {
		if err := w.addKept(rows.Scenario, kept); err != nil {
			return err
		}
	}
	for _, log := range rows.Logs {
		if err := w.addLog(rows.Scenario, log); err != nil {
			return err
		}
	}
	return w.values.add(rows)
}

func (w *writer) AddRow(table *result.Table, scenario, metric string, numbers []float64) error {
	out := w.tables[table]
	if out == nil {
		file, err := w.open(table.File)
		if err != nil {
			return err
		}
		out = bufio.NewWriterSize(file, 1<<16)
		w.tables[table] = out
		// the next write has the error
		_, _ = fmt.Fprintf(out, "scenario,metric,%s\n", strings.Join(table.Columns, ","))
	}
	if scenario != w.rowScenario {
		w.rowScenario, w.rowStarts = scenario, map[string][]byte{}
	}
	if w.rowStarts[metric] == nil {
		w.rowStarts[metric] = csvCells(scenario, metric)
	}
	line := append(out.AvailableBuffer(), w.rowStarts[metric]...)
	for _, x := range numbers {
		line = appendNumber(append(line, ','), x)
	}
	_, err := out.Write(append(line, '\n'))
	return err
}

// scenarioDir names a scenario's folder of kept files. A lone scenario needs none.
func (w *writer) scenarioDir(name string) string {
	if len(w.study.Scenarios) == 1 {
		return ""
	}
	// Names that differ only in case or punctuation must not share a folder.
	return fileName(name) + "-" + w.study.Scenario(name).Identity[:6]
}

func (w *writer) addLog(scenario string, log *pb.Log) (err error) {
	if w.logBytes > maxLogBytes {
		return nil
	}
	if w.log == nil {
		w.log, err = w.open(logFile)
		if err != nil {
			return err
		}
	}
	n, err := fmt.Fprintf(w.log, "== scenario %s, replication %d\n%s\n",
		escape.Terminal(scenario), log.Replication, strings.TrimRight(escape.Lines(string(log.Text)), "\n"))
	w.logBytes += n
	if err == nil && w.logBytes > maxLogBytes {
		_, err = fmt.Fprintf(w.log, "== the log ends here, at its limit of %d MiB\n", maxLogBytes>>20)
	}
	return err
}
