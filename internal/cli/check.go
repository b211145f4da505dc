package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/simrep/simrep/coordinator"
	"github.com/simrep/simrep/internal/cli/check"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/console"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/ui/escape"
)

const (
	minCheckReplications = 5
	maxCheckReplications = 1_000_000
)

func init() { register(newCheckCommand) }

func newCheckCommand() *cobra.Command {
	var flags studyFlags
	var machines machineFlags
	var options check.Options
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "check STUDY",
		Short: "Verify a model before a long run",
		Long: `Check runs short samples of a study's model, as a run would, and leaves no file.

It reports the load of each station and forecasts the run. It then tests that the
model repeats itself, that another seed gives the same means, that no param makes
a mean jump, that extreme params run, and that the means agree with queueing
theory, between scenarios declared equivalent, and with the study's "expect".

It exits with 1 if anything fails. A sound model fails in under 1% of seeds.`,
		Example: `  simrep check study.yaml
  simrep check study.yaml --replications 2000   # find smaller errors`,
		Args: oneArgument("a study file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if n := options.Replications; cmd.Flags().Changed("replications") &&
				(n < minCheckReplications || n > maxCheckReplications) {
				return badInputf("--replications is %d, but must be from %d to %d", n, minCheckReplications,
					maxCheckReplications)
			}
			s, err := flags.load(cmd, args[0])
			if err != nil {
				return err
			}
			if err := machines.checkFor(s); err != nil {
				return err
			}
			options.Progress = checkProgress(cmd.ErrOrStderr())
			report, err := checkHere(cmd, s, &machines, options)
			options.Progress("")
			if _, bad := errors.AsType[*check.BadInput](err); bad {
				return badInput(err)
			} else if err != nil {
				return err
			}
			if asJSON {
				err = printJSON(cmd.OutOrStdout(), report)
			} else {
				err = printCheck(cmd.OutOrStdout(), report)
			}
			if err == nil && !report.Passed {
				return &exitError{code: exitFailed}
			}
			return err
		},
	}
	flags.addFlags(cmd)
	machines.addFlags(cmd)
	cmd.Flags().Uint64Var(&options.Replications, "replications", 0,
		"screen each test on `N` replications (default: 10 to 400, by the model's speed)")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the findings as JSON")
	return cmd
}

// checkHere runs a check on a coordinator of its own, whose data is thrown away.
func checkHere(
	cmd *cobra.Command, s *study.Study, machines *machineFlags, options check.Options,
) (report *check.Report, err error) {
	dir, err := os.MkdirTemp("", "simrep-check-")
	if err != nil {
		return nil, fmt.Errorf("cannot make a scratch folder: %w. Set TMPDIR to a folder with room", err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	l, err := openLocalWith(coordinator.Config{Dir: dir, Temporary: true, Logger: zap.NewNop()}, nil)
	if err != nil {
		return nil, err
	}
	defer func() { err = l.close(err) }()
	l.keepWarm = true
	l.warn = func(message string) {
		options.Progress("")
		warnOn(cmd.ErrOrStderr())(message)
	}
	if err := l.work(s, s.LocalFiles(), machines.workers); err != nil {
		return nil, err
	}
	if err := l.startRemote(machines, cmd.ErrOrStderr()); err != nil {
		return nil, err
	}
	ctx, stop := l.within(cmd.Context())
	defer stop()
	options.Client, options.Workers = l.client, machines.workers
	return check.Run(ctx, s, options)
}

// checkProgress keeps the part that is running on one line of a terminal. The part "" clears it.
func checkProgress(w io.Writer) func(part string) {
	live := console.Of(w).Live
	return func(part string) {
		if part != "" {
			part = "checking " + part + "..."
		}
		if live {
			_, _ = fmt.Fprint(w, "\r\x1b[K", part)
		}
	}
}

func printCheck(w io.Writer, report *check.Report) error {
	const indent = "                   " // the status and the part
	styles := map[check.Status]console.Style{
		check.Pass: console.Green, check.Skip: console.Dim, check.Warn: console.Yellow, check.Fail: console.Red,
	}
	screen, counts := console.Of(w), map[check.Status]int{}
	var b strings.Builder
	for _, f := range report.Findings {
		counts[f.Status]++
		status, message := string(f.Status), f.Message
		if f.Status == check.Fail {
			status = "FAIL"
		}
		if f.Scenario != "" {
			message = f.Scenario + ": " + message
		}
		lead := fmt.Sprintf("%s  %-13s", screen.Paint(styles[f.Status], status), f.Check)
		narrowed := screen
		narrowed.Width = max(screen.Width-len(indent), 0)
		for line := range strings.Lines(message) {
			for _, piece := range narrowed.Wrap(escape.Terminal(strings.TrimRight(line, "\n")), "") {
				b.WriteString(lead + piece + "\n")
				lead = indent
			}
		}
	}
	verdict := "The check passed"
	if !report.Passed {
		verdict = "The check failed, with " + digits.CountOf(counts[check.Fail], "fault")
	}
	if n := counts[check.Warn]; n > 0 {
		verdict += " (" + digits.CountOf(n, "warning") + ")"
	}
	if report.Tests > 0 {
		verdict += fmt.Sprintf(". It made %s on samples of %s", digits.CountOf(report.Tests, "statistical test"),
			digits.CountOf(report.Replications, "replication"))
	}
	_, err := fmt.Fprintf(w, "%s\n%s.\n", b.String(), verdict)
	return err
}
