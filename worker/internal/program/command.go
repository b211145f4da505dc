package program

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/program/output"
)

// runCommand runs replication j.next as a process of its own, in a fresh folder.
func (r *Runner) runCommand(ctx context.Context, j *job) error {
	if j.next >= seedCount {
		return refused("a command has at most %d replications, one for each {seed}", seedCount)
	}
	expand := r.placeholders(j)
	args, env := make([]string, len(r.program.Run)), map[string]string{}
	for i, text := range r.program.Run {
		args[i] = expand(text)
	}
	for name, text := range r.program.Env {
		env[name] = expand(text)
	}
	p, err := r.folder.start(args, env)
	if err != nil {
		return err
	}
	lines := output.NewPrinted(r.wanted)
	exit, printed, err := p.complete(ctx, r.program.Timeout, func(line []byte) {
		if r.program.Output == "" {
			lines.Line(string(line))
		}
	})
	switch {
	case errors.Is(err, errTimeout):
		return timedOut("the command did not end", r.program.Timeout).with(printed)
	case err != nil:
		return err
	case !exit.Success:
		return crashed("the command %s", exit.How).with(printed)
	}
	res := result{printed: printed}
	res.metrics, err = lines.Metrics()
	if r.program.Output != "" {
		res.metrics, err = r.readOutput(expand(r.program.Output))
	}
	if err != nil {
		return refused("%v", err).with(printed)
	}
	if doubt := lines.Doubt(); doubt != "" {
		res.notes = []*pb.Note{{Replication: j.next, Code: warning.AmbiguousNumber,
			Message: clip("The command "+doubt+
				". That line was left out; if it is only a log, list the results under `metrics`.", maxWarningBytes)}}
	} else if len(res.metrics) == 0 {
		res.notes = []*pb.Note{{Replication: j.next, Code: warning.NoMetrics, Message: r.noMetrics(printed)}}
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

func (r *Runner) readOutput(pattern string) (output.Metrics, error) {
	names := r.folder.written(pattern)
	switch len(names) {
	case 0:
		return nil, fmt.Errorf("the command did not write %s; it wrote %s", pattern, r.folder.describeWritten())
	case 1:
		return output.ReadFile(names[0], r.folder.path(names[0]), r.wanted)
	}
	return nil, fmt.Errorf("%d files match %s, among them %s and %s; `output` must match one", len(names), pattern,
		names[0], names[1])
}

// placeholders returns the function that fills them in for replication j.next.
func (r *Runner) placeholders(j *job) func(text string) string {
	index := j.next
	value := func(name string) string {
		switch name {
		case "replication":
			return strconv.FormatUint(index, 10)
		case "run":
			return strconv.FormatUint(r.study.Seed<<32+index+1, 10)
		case "seed":
			return strconv.FormatUint(commandSeed(r.study.Seed, j.task.Lane, index), 10)
		case "warmup":
			return study.FormatParam(j.task.Warmup)
		}
		return study.FormatParam(j.scenario.Params[name])
	}
	return func(text string) string { return study.Expand(text, value) }
}
