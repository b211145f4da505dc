package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/cli/lcgcheck"
	"github.com/simrep/simrep/internal/portable/lcg"
	"github.com/simrep/simrep/rngstreams"
)

func newStreamsCheckCommand() *cobra.Command {
	var g generatorFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Check a congruential generator's period, serial correlation and lattice",
		Long: "Check x <- (a*x + c) mod m: its exact period, the conditions for a full one, the serial\n" +
			"correlation at lags 1 to 5, and the spectral test in 2 to 6 dimensions.",
		Example: `  simrep streams check --a 3 --m 31
  simrep streams check --a 7 --c 7 --m 10 --seed 7
  simrep streams check --generator minstd`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			f, start, err := g.congruential()
			if err != nil {
				return err
			}
			report := lcgcheck.Check(f, start)
			if asJSON {
				return printJSON(cmd.OutOrStdout(), report)
			}
			return printAudit(cmd.OutOrStdout(), f, start, report)
		},
	}
	g.declare(cmd.Flags(), "minstd, lehmer or drand48, in place of --a, --c and --m")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

// congruential returns the generator's recurrence and first state. An lcg is
// not laid out, since one that sticks is a finding here and no error.
func (f *generatorFlags) congruential() (m lcg.Map, start uint64, err error) {
	c, err := f.config()
	if err != nil {
		return m, 0, err
	}
	if c.Name == "lcg" {
		if c.A == 0 || max(c.A, c.C, f.seed.n) > c.M-1 {
			return m, 0, badInputf("--a must be at least 1, and --a, --c and --seed must each be below --m")
		}
		return lcg.Map{A: c.A, C: c.C, M: c.M}, f.seed.n, nil
	}
	layout, err := rngstreams.New(c, f.seed.n, 1)
	if err != nil {
		return m, 0, flagError(err)
	}
	d := layout.Describe()
	if d.M == "" {
		return m, 0, badInputf("check examines congruential generators: give --a, --c and --m, " +
			"or --generator minstd, lehmer or drand48. For the others, pipe `simrep streams bits` into a test battery")
	}
	_, err = fmt.Sscan(strings.Join([]string{d.A, d.C, d.M, d.BaseState[0]}, " "), &m.A, &m.C, &m.M, &start)
	return m, start, err
}

func printAudit(w io.Writer, f lcg.Map, start uint64, r lcgcheck.Report) error {
	var out labelled
	list := func(label string, lines []string) {
		for _, line := range lines {
			out.row(label, line)
			label = ""
		}
	}
	answer := map[bool]string{true: "yes", false: "no"}
	out.row("generator", fmt.Sprintf("x <- (%d*x + %d) mod %d, from %d", f.A, f.C, f.Modulus(), start))
	out.row("period", r.Period)
	out.row("longest", r.Longest)
	out.row("full period", answer[r.FullPeriod])
	for _, c := range r.Conditions {
		out.row("", fmt.Sprintf("%-3s  %s", answer[c.Holds], c.Text))
	}
	var correlations, lattices []string
	for i, c := range r.Correlations {
		correlations = append(correlations, fmt.Sprintf("lag %d  %+.5f  over %d values", i+1, c, r.Sample))
	}
	for _, l := range r.Lattices {
		lattices = append(lattices,
			fmt.Sprintf("%d dimensions  merit %.3f  planes %.3g apart", l.Dimension, l.Merit, l.Gap))
	}
	list("correlation", correlations)
	list("spectral", lattices)
	list("faults", r.Faults)
	if len(r.Faults) == 0 {
		out.row("faults", "none found")
	}
	_, err := w.Write(out)
	return err
}
