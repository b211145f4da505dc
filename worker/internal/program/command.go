package program

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/program/output"
)

// runCommand runs replication j.next as a process of its own, in a fresh folder.
func (r *Runner) runCommand(ctx context.Context, j *job) error {
	expand := r.placeholders(j)
	args, env := make([]string, len(r.program.Run)), map[string]string{}
	for i, text := range r.program.Run {
		args[i] = expand(text)
	}
	for name, text := range r.program.Env {
		env[name] = expand(text)
	}
	if err := r.fillTemplates(j); err != nil {
		return err
	}
	p, err := r.folder.start(args, env)
	if err != nil {
		return err
	}
	loaded := r.launched(args[0], env)
	lines := output.NewPrinted(r.wanted)
	exit, printed, err := r.watch(ctx, j, p, func(line []byte) {
		if r.program.Output == "" {
			lines.Line(string(line))
		}
	})
	if err := j.batches.from(loaded); err != nil {
		return err
	}
	switch {
	case errors.Is(err, errTimeout):
		return timedOut("the command did not end", r.program.Timeout).with(printed)
	case err != nil:
		return err
	case !exit.Success:
		return crashed("the command %s", exit.How).with(printed)
	}
	reading, err := lines.Reading()
	if r.program.Output != "" {
		reading, err = r.readOutput(expand(r.program.Output))
	}
	if err != nil {
		return unreadable(err).with(printed)
	}
	res := result{metrics: reading.Metrics, facts: r.unitFacts(j.next, reading), printed: printed}
	if doubt := lines.Doubt(); doubt != "" {
		res.notes = []*pb.Note{{Replication: j.next, Code: warning.AmbiguousNumber,
			Message: clip("The command "+doubt+
				". That line was left out; if it is only a log, list the results under `metrics`.", maxWarningBytes)}}
	} else if len(res.metrics) == 0 {
		res.notes = []*pb.Note{{Replication: j.next, Code: warning.NoMetrics, Message: r.noMetrics(printed)}}
	}
	if reading.Misread != "" {
		res.notes = append(res.notes,
			&pb.Note{Replication: j.next, Code: warning.DoubtfulTable, Message: clip(reading.Misread, maxWarningBytes)})
	}
	if name := clip(reading.Repeated, batch.MaxNameBytes); name != "" && !study.ReservedMetric(name) {
		res.notes = append(res.notes, &pb.Note{Replication: j.next, Code: warning.RepeatedName,
			Message: fmt.Sprintf("The command's output has %s more than once, with different values, and the last "+
				"counts. Choose one under `metrics`: %q is the first, %q the second and %q the last.",
				name, name+"#1", name+"#2", name+"#last")})
	}
	if err := r.record(j, res); err != nil {
		return err
	}
	return j.batches.flush() // the next replication may take hours
}

func (r *Runner) noMetrics(printed transcript) string {
	switch {
	case r.program.Output == "" && len(printed.stdout) == 0 && len(printed.stderr) > 0:
		return "The command printed only on stderr, which is its log. Print the metrics on stdout."
	case r.wanted != nil:
		return "The command reported none of the names under `metrics`. Check their spelling against its output."
	case r.program.Output != "":
		return "The command's output file holds no numbers."
	}
	return "The command printed no metric. Print `name value`, `name=value` or `name: value` on a line of its own, " +
		"or a JSON object; a name of several words, or a value with a unit, " +
		"is read only if it is listed under `metrics`."
}

func (r *Runner) readOutput(pattern string) (*output.Reading, error) {
	names := r.folder.written(pattern)
	switch len(names) {
	case 0:
		return nil, fmt.Errorf("the command did not write %s; it wrote %s", pattern, r.folder.describeWritten())
	case 1:
		return output.ReadFile(names[0], r.folder.path(names[0]), r.wanted,
			r.study.Revisions[study.TablesMethod] > 1)
	}
	return nil, fmt.Errorf("%d files match %s, among them %s and %s; `output` must match one", len(names), pattern,
		names[0], names[1])
}

// maxUnitFacts bounds the units that are noted for one replication.
const maxUnitFacts = 64

// unitFacts lists the units of a replication's metrics, under the study's names.
func (r *Runner) unitFacts(index uint64, reading *output.Reading) (facts []*pb.Fact) {
	metrics := slices.Sorted(maps.Keys(reading.Units))
	if r.program.Reported != nil {
		metrics = slices.Sorted(maps.Keys(r.program.Reported))
	}
	for _, metric := range metrics {
		if unit := reading.Units[r.reportedName(metric)]; unit != "" && len(facts) < maxUnitFacts {
			facts = append(facts, &pb.Fact{Replication: index, Kind: pb.Fact_KIND_UNIT,
				Subject: clip(metric, batch.MaxNameBytes), Value: clip(unit, maxCodeBytes)})
		}
	}
	return facts
}

// values returns the function that gives each placeholder's value in replication j.next.
func (r *Runner) values(j *job) func(name string) any {
	index, params := j.next, j.scenario.Given()
	return func(name string) any {
		switch name {
		case "replication":
			return index
		case "run":
			return r.study.Seed<<32 + index + 1
		case "seed":
			return j.seeds.At(index)
		case "warmup":
			return j.task.Warmup
		}
		return params[name]
	}
}

// placeholders returns the function that fills them in for replication j.next.
func (r *Runner) placeholders(j *job) func(text string) string {
	value := r.values(j)
	return func(text string) string {
		return j.scenario.Params.Expand(text, func(name string, _, _ int) string {
			return study.FormatParam(value(name))
		})
	}
}
