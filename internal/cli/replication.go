package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/cli/eventtrace"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/runfolder"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/ui/escape"
	"github.com/simrep/simrep/internal/ui/suggest"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker"
)

// replicationFlags are those of `reproduce` that concern one replication alone.
type replicationFlags struct {
	index    uint64
	scenario string
	trace    bool
	tracing  eventtrace.Options
}

func (o *replicationFlags) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Uint64Var(&o.index, "replication", 0, "compute only the replication with this `index`, from 0")
	flags.StringVar(&o.scenario, "scenario", "", "with --replication: the scenario's `name`")
	flags.BoolVar(&o.trace, "trace", false, "with --replication: print its events in order of time")
	flags.StringVar(&o.tracing.Level, "trace-level", "events",
		"the `detail` of a trace: events, state (adds state variables) or draws (adds those too)")
	flags.StringVar(&o.tracing.Window, "trace-window", "",
		"trace only this span of simulated time, as `FROM:TO`; either end may be left out")
	flags.StringVar(&o.tracing.Format, "trace-format", "text", "the `format` of a trace: text or csv")
}

func (o *replicationFlags) check(cmd *cobra.Command, asJSON bool) error {
	for _, rule := range [][2]string{
		{"scenario", "replication"}, {"trace", "replication"}, {"trace-level", "trace"}, {"trace-window", "trace"},
		{"trace-format", "trace"},
	} {
		if cmd.Flags().Changed(rule[0]) && !cmd.Flags().Changed(rule[1]) {
			return badInputf("--%s needs --%s", rule[0], rule[1])
		}
	}
	if o.trace && asJSON {
		return badInputf("a trace is text or CSV, not JSON. Use --trace-format csv in place of --json")
	}
	return nil
}

// task finds the scenario and task that the flags name.
func (o *replicationFlags) task(r *record) (*study.Scenario, *pb.Task, error) {
	var names []string
	for _, c := range r.study.Scenarios {
		names = append(names, c.Name)
	}
	at := slices.Index(names, o.scenario)
	if o.scenario == "" && len(names) == 1 {
		at = 0
	} else if o.scenario == "" {
		return nil, nil, badInputf("the run has %d scenarios, so --replication needs --scenario. %s", len(names),
			escape.Terminal(suggest.Nearest("", names)))
	} else if at < 0 {
		return nil, nil, badInputf("the run has no scenario %q. %s", o.scenario,
			escape.Terminal(suggest.Nearest(o.scenario, names)))
	}
	c, q := r.study.Scenarios[at], r.quotas[at]
	if task := r.manifest.FailedTask(r.study, c, o.index); task != nil {
		return c, task, nil
	}
	if o.index >= q.Count {
		return nil, nil, badInputf("the run has no replication %d: it has %d, numbered from 0", o.index, q.Count)
	}
	return c, q.Task, nil
}

func (o *replicationFlags) run(cmd *cobra.Command, r *record, asJSON bool) error {
	c, task, err := o.task(r)
	if err != nil {
		return err
	}
	b, err := o.compute(cmd, r, task)
	if err != nil {
		return err
	}
	for _, log := range b.Logs {
		_, _ = fmt.Fprintln(cmd.ErrOrStderr(), escape.Lines(string(log.Text)))
	}
	for _, note := range b.Notes {
		_, _ = fmt.Fprintf(cmd.ErrOrStderr(), "warning (%s): %s\n", escape.Terminal(note.Code),
			escape.Terminal(note.Message))
	}
	if b.Failure != "" {
		return fmt.Errorf("replication %d failed.\n%s", o.index, escape.Lines(b.Failure))
	}
	out := replicate{Scenario: c.Name, Replication: o.index, Metrics: map[string]result.Number{}}
	for _, column := range b.Columns {
		out.Metrics[column.Name] = result.Number(column.Values[0])
	}
	out.Reproduced, out.Verdict = r.compareOne(c.Name, task, b)
	switch {
	case asJSON:
		err = printJSON(cmd.OutOrStdout(), out)
	case o.trace:
		err = out.print(cmd.ErrOrStderr(), b)
	default:
		err = out.print(cmd.OutOrStdout(), b)
	}
	if err == nil && out.Reproduced != nil && !*out.Reproduced {
		return &exitError{code: exitDiffers}
	}
	return err
}

func (o *replicationFlags) compute(cmd *cobra.Command, r *record, task *pb.Task) (b *pb.Batch, err error) {
	replicator, err := worker.NewReplicator(r.study.Proto(), r.files, warnOn(cmd.ErrOrStderr()))
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, replicator.Close()) }()
	keep := func(got *pb.Batch) error { b = got; return nil }
	if !o.trace {
		err = replicator.Run(cmd.Context(), task, o.index, 1, keep)
		return b, err
	}
	if r.study.Model().Program != nil {
		return nil, badInputf(
			"simrep cannot see a program's events. Leave out --trace: what the program prints is shown")
	}
	ctx, cancel := context.WithCancel(cmd.Context())
	defer cancel()
	tracer, err := eventtrace.New(cmd.OutOrStdout(), o.tracing, cancel)
	if err != nil {
		return nil, badInput(err)
	}
	err = replicator.Trace(ctx, task, o.index, tracer, keep)
	return b, cmp.Or(tracer.Close(), err)
}

// compareOne holds a replication against its row of replications.csv. Without
// such a row, the answer is nil.
func (r *record) compareOne(scenario string, task *pb.Task, b *pb.Batch) (same *bool, verdict string) {
	verdict = "It was not compared, since " + runfolder.ValuesFile + " beside the manifest has no row for it."
	if r.values == "" || task.Phase != pb.Phase_PHASE_PRODUCTION {
		return nil, verdict
	}
	err := runfolder.ReadValues(r.values, func(name string, recorded *pb.Batch) error {
		if name != scenario || b.First < recorded.First || b.First >= batch.End(recorded) {
			return nil
		}
		d := batch.Compare(recorded, onlyColumnsOf(recorded, b))
		same, verdict = new(d == nil), "Reproduced exactly: it equals its row in "+runfolder.ValuesFile+"."
		if d != nil {
			verdict = "It differs. " + r.describe(scenario, d)
		}
		return errLocated
	})
	if err != nil && !errors.Is(err, errLocated) {
		return nil, fmt.Sprintf("It was not compared: %v.", err)
	}
	return same, verdict
}

// A replicate is the output of `reproduce --replication`.
type replicate struct {
	Scenario    string                   `json:"scenario"`
	Replication uint64                   `json:"replication"`
	Metrics     map[string]result.Number `json:"metrics"`
	Reproduced  *bool                    `json:"reproduced"`
	Verdict     string                   `json:"verdict"`
}

func (r replicate) print(w io.Writer, b *pb.Batch) error {
	width, names := 0, []string{}
	for _, column := range b.Columns {
		width, names = max(width, len(column.Name)), append(names, column.Name)
	}
	text := fmt.Sprintf("Replication %d of scenario %s\n", r.Replication, escape.Terminal(r.Scenario))
	if r.Scenario == study.DefaultScenario {
		text = fmt.Sprintf("Replication %d\n", r.Replication)
	}
	for _, name := range digits.InOrder(names) {
		value := "missing"
		if v := float64(r.Metrics[name]); !batch.Missing(v) {
			value = strconv.FormatFloat(v, 'g', -1, 64)
		}
		text += fmt.Sprintf("  %-*s  %s\n", width, escape.Terminal(name), value)
	}
	_, err := fmt.Fprintln(w, text+escape.Terminal(r.Verdict))
	return err
}
