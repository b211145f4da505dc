package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/cli/analyze"
	"github.com/simrep/simrep/internal/datafile"
	"github.com/simrep/simrep/internal/report"
)

func init() { register(newAnalyzeCommand) }

// analyzeFlags holds the flags of `analyze`; those that need parsing are kept as typed.
type analyzeFlags struct {
	options                                  analyze.Options
	file                                     datafile.Options
	confidence, target, warmup, tail, header string
	regeneration                             float64
	asJSON                                   bool
}

func newAnalyzeCommand() *cobra.Command {
	var f analyzeFlags
	cmd := &cobra.Command{
		Use:   "analyze FILE",
		Short: "Give the confidence interval for output that you already have",
		Long: `Give the confidence interval for output that you already have: one series, a
column per replication, or one value from each replication. It tests the values
for autocorrelation, shows where each method ends the transient, and says how
many more it would take to reach a target.

FILE is CSV, TSV, columns of blanks or .xlsx, or - for standard input. The output
ends by saying how the file was read.`,
		Example: `  simrep analyze means.csv --target 2%
  simrep analyze waits.txt --warmup auto
  simrep analyze queue.csv --column length --time clock
  simrep analyze sweep.csv --by load --by servers
  simrep analyze runs/mm1-*/replications.csv --json`,
		Args: oneArgument("a data file, or - for standard input"),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.options.Columns, "column", nil,
		"a column or metric to analyze, by `NAME` or number from 1; may be repeated (default: all)")
	flags.StringVar(&f.options.As, "as", "",
		"read the values as `KIND`: series, replications (a column each), means (a row each) or rows (a metric each)")
	flags.StringArrayVar(&f.options.By, "by", nil,
		"analyze the rows of each value of this `COLUMN` apart; may be repeated, or none (default: scenario)")
	flags.BoolVar(&f.options.Final, "final", false, "take the last value of each replication, and not its mean")
	flags.StringVar(&f.options.Time, "time", "",
		"take time averages: each value holds from its time in this `COLUMN` to the next")
	flags.StringVar(&f.confidence, "confidence", "95%", "the confidence `LEVEL`")
	flags.StringVar(&f.target, "target", "", "the half-width to reach, as a `PERCENTAGE` of the mean (default 5%)")
	flags.Float64Var(&f.options.Target.Absolute, "absolute", 0, "the half-`WIDTH` to reach, in the values' own unit")
	flags.StringVar(&f.warmup, "warmup", "0", "delete the first `N` observations of each run, or auto")
	flags.StringVar(&f.tail, "drop-tail", "0",
		"delete the last `N` observations of each run, in which it drains, or auto")
	flags.Float64Var(&f.regeneration, "regenerate-at", 0, "the `VALUE` at which the series starts afresh")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON, with the curves")
	flags.StringVar(&f.file.Sheet, "sheet", "", "a workbook's sheet, by `NAME` or number from 1")
	flags.StringVar(&f.file.Separator, "separator", "", "the `MARK` between cells: , ; | tab or blank")
	flags.StringVar(&f.file.Decimal, "decimal", "", "the decimal `MARK`: . or ,")
	flags.StringVar(&f.file.DateOrder, "date-order", "", "the `ORDER` of dates: dmy, mdy or ymd")
	flags.StringVar(&f.file.Date, "date", "", "the `COLUMN` that holds the dates for times of day, or none")
	flags.StringVar(&f.file.Encoding, "encoding", "", "the code `PAGE` of a file that is not Unicode")
	flags.StringVar(&f.header, "header", "", "the `LINE` that names the columns, or none")
	return cmd
}

func (f *analyzeFlags) run(cmd *cobra.Command, path string) error {
	if err := f.parse(cmd); err != nil {
		return badInput(err)
	}
	// The values are most of the memory and hold no pointers, so collecting often costs little.
	defer debug.SetGCPercent(debug.SetGCPercent(10))
	f.file.Name, f.file.Flags = path, true
	if path == "-" {
		f.file.Name = "standard input"
	}
	t, remove, err := f.read(cmd.InOrStdin(), path)
	defer remove()
	if err != nil {
		return badInput(err)
	}
	r, err := analyze.Table(t, f.options)
	if err != nil {
		return badInput(err)
	}
	if f.asJSON {
		err = printJSON(cmd.OutOrStdout(), r)
	} else {
		err = r.Print(cmd.OutOrStdout())
	}
	return errors.Join(err, report.PrintWarnings(cmd.ErrOrStderr(), r.Warnings))
}

func (f *analyzeFlags) read(stdin io.Reader, path string) (t *datafile.Table, remove func(), err error) {
	o, isColumn := &f.options, func(name string) bool { return name != "none" }
	f.file.Several = o.Time != "" || slices.ContainsFunc(o.By, isColumn) || o.As == analyze.Replications ||
		o.As == analyze.Rows || len(o.Columns) > 1
	if path == "-" {
		return datafile.Read(stdin, f.file)
	}
	t, err = datafile.ReadFile(path, f.file)
	return t, func() {}, err
}

func (f *analyzeFlags) parse(cmd *cobra.Command) error {
	o := &f.options
	o.By = slices.DeleteFunc(o.By, func(name string) bool { return name == "" })
	if !slices.Contains([]string{"", analyze.Series, analyze.Replications, analyze.Means, analyze.Rows}, o.As) {
		return fmt.Errorf("--as %q: use series, replications, means or rows", o.As)
	}
	o.Confidence, _ = parseFraction(f.confidence)
	if !(o.Confidence >= 0.5 && o.Confidence < 1) {
		return fmt.Errorf("--confidence %q: it must be at least 50%% and below 100%%. Write it as 95%% or 0.95",
			f.confidence)
	}
	if cmd.Flags().Changed("regenerate-at") {
		o.Regeneration = &f.regeneration
	}
	var warmupErr, tailErr error
	o.Warmup, warmupErr = parseDeletion("warmup", f.warmup)
	o.Tail, tailErr = parseDeletion("drop-tail", f.tail)
	return errors.Join(warmupErr, tailErr, f.parseTarget(cmd.Flags().Changed("absolute")), f.parseHeader(),
		f.file.Check())
}

func (f *analyzeFlags) parseTarget(hasAbsolute bool) error {
	target := &f.options.Target
	if hasAbsolute && !(target.Absolute > 0 && target.Absolute <= math.MaxFloat64) {
		return fmt.Errorf("--absolute %g: a half-width must be a positive number", target.Absolute)
	}
	if f.target == "" {
		if !hasAbsolute {
			target.Relative = 0.05
		}
		return nil
	}
	var isPercent bool
	target.Relative, isPercent = parseFraction(f.target)
	if !isPercent && target.Relative > 0 {
		return fmt.Errorf("--target %s is ambiguous. Write --target 5%% for a half-width relative to the mean, "+
			"or --absolute %[1]s for one in the values' own unit", f.target)
	}
	if !(target.Relative > 0 && target.Relative < 1) {
		return fmt.Errorf("--target %q: write a percentage between 0 and 100, as 5%%", f.target)
	}
	return nil
}

func (f *analyzeFlags) parseHeader() error {
	line, err := strconv.Atoi(f.header)
	switch {
	case f.header == "none":
		f.file.Header = datafile.NoHeader
	case err == nil && line > 0:
		f.file.Header = line
	case f.header != "":
		return fmt.Errorf("--header %q: give the number of a line, from 1, or none", f.header)
	}
	return nil
}

// parseFraction reads 95% or 0.95, and gives NaN for anything else.
func parseFraction(text string) (fraction float64, isPercent bool) {
	number, isPercent := strings.CutSuffix(strings.TrimSpace(text), "%")
	number = strings.TrimSpace(number)
	if isPercent {
		number += "e-2" // rounds once, where a division would round twice
	}
	fraction, err := strconv.ParseFloat(number, 64)
	if err != nil {
		return math.NaN(), isPercent
	}
	return fraction, isPercent
}

func parseDeletion(flag, text string) (int, error) {
	if strings.EqualFold(text, "auto") {
		return analyze.Auto, nil
	}
	count, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	if err != nil || count < 0 || count != math.Floor(count) || count > math.MaxInt32 {
		return 0, fmt.Errorf("--%s %q: give a whole number of observations, or auto", flag, text)
	}
	return int(count), nil
}
