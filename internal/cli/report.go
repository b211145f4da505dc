package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/fs/atomicfile"
	"github.com/simrep/simrep/internal/report"
	"github.com/simrep/simrep/internal/runfolder"
	"github.com/simrep/simrep/internal/ui/escape"
	"github.com/simrep/simrep/internal/ui/suggest"
)

func init() { register(newReportCommand) }

// A reportFormat is one of the things that `report` makes.
type reportFormat struct {
	name, extension string
	// home is where it goes in the run's folder by default; without one, it is printed.
	home  string
	write func(io.Writer, report.Run) error // nil for the folder of plots
}

var reportFormats = []reportFormat{
	{"html", ".html", runfolder.ReportFile, report.HTML},
	{"text", ".txt", "", report.Text},
	{"csv", ".csv", "", report.CSV},
	{"markdown", ".md", "", report.Markdown},
	{"latex", ".tex", "", report.LaTeX},
	{"svg", ".svg", "plots", nil},
}

func reportFormatNames() (names []string) {
	for _, f := range reportFormats {
		names = append(names, f.name)
	}
	return names
}

func newReportCommand() *cobra.Command {
	var format, output string
	var targetsOnly bool
	cmd := &cobra.Command{
		Use:   "report DIR",
		Short: "Build a run's report again, or export its table and plots",
		Long: `Build a run's report again, or export its table and plots. Nothing is simulated.

html goes to DIR/report.html and svg to DIR/plots; the others are printed.`,
		Example: `  simrep report runs/mm1-1a2b3c4d                      # write report.html again
  simrep report runs/mm1-1a2b3c4d --format markdown    # the answer, the table and the methods
  simrep report runs/mm1-1a2b3c4d --output table.tex   # the format follows the file's name
  simrep report runs/mm1-1a2b3c4d --format svg         # one file for each plot
  simrep report runs/mm1-1a2b3c4d --format svg --targets   # only the plots of the targets`,
		Args: oneArgument("one run's folder"),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			f, err := chooseReportFormat(format, output)
			if err != nil {
				return err
			}
			if targetsOnly && f.write != nil {
				return badInputf("--targets chooses among the plots. Add --format svg")
			}
			return exportReport(cmd.OutOrStdout(), args[0], f, output, targetsOnly)
		},
	}
	cmd.Flags().StringVar(&format, "format", "",
		"the `FORMAT`: "+strings.Join(reportFormatNames(), ", ")+" (default: from --output, or html)")
	cmd.Flags().StringVarP(&output, "output", "o", "",
		"the `PATH` of the file to write, or of the folder for svg; - prints it")
	cmd.Flags().BoolVar(&targetsOnly, "targets", false,
		"with svg: write only the plots of what the study has targets on, or selects by")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("format",
		cobra.FixedCompletions(reportFormatNames(), cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

func chooseReportFormat(name, output string) (reportFormat, error) {
	if name == "" && (output == "" || output == "-") {
		return reportFormats[0], nil
	}
	for _, f := range reportFormats {
		if strings.EqualFold(name, f.name) || strings.EqualFold("."+name, f.extension) ||
			name == "" && strings.EqualFold(filepath.Ext(output), f.extension) {
			if f.write == nil && (output == "-" || strings.EqualFold(filepath.Ext(output), f.extension)) {
				return f, badInputf("svg writes one file for each plot. Give --format svg, and a folder as --output")
			}
			return f, nil
		}
	}
	if name == "" {
		return reportFormat{}, badInputf("the name %q does not tell the format. Add --format with one of: %s", output,
			strings.Join(reportFormatNames(), ", "))
	}
	return reportFormat{}, badInputf("unknown format %q. %s", name, suggest.Nearest(name, reportFormatNames()))
}

func exportReport(stdout io.Writer, dir string, f reportFormat, output string, targetsOnly bool) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() &&
		slices.Contains([]string{".json", ".html"}, filepath.Ext(dir)) {
		dir = filepath.Dir(dir)
	}
	run, err := runfolder.Read(dir)
	if err != nil {
		return badInput(err)
	}
	if output == "" && f.home != "" {
		output = filepath.Join(dir, f.home)
	}
	switch {
	case output == "" || output == "-":
		return f.write(stdout, run)
	case f.write == nil:
		return savePlots(stdout, run, output, targetsOnly)
	case isRunData(output):
		return badInputf("%s holds a run's own data. Give another --output", output)
	}
	return saveExport(stdout, output, func(w io.Writer) error { return f.write(w, run) })
}

// isRunData reports whether a path is a file that some run's folder cannot do without.
func isRunData(path string) bool {
	_, err := os.Stat(filepath.Join(filepath.Dir(path), runfolder.ManifestFile))
	return err == nil && (strings.EqualFold(filepath.Base(path), runfolder.ValuesFile) ||
		strings.EqualFold(filepath.Ext(path), ".json"))
}

func savePlots(stdout io.Writer, run report.Run, dir string, targetsOnly bool) error {
	plots := report.Plots(run)
	if len(plots) == 0 {
		return badInputf("this run has nothing to plot: that takes two replications, two scenarios or `warmup: auto`")
	}
	if targetsOnly {
		plots = report.TargetPlots(run)
	}
	if len(plots) == 0 {
		return badInputf("this run has no target to plot. Leave out --targets to get the other plots")
	}
	for _, plot := range plots {
		err := saveExport(stdout, filepath.Join(dir, plot.File), func(w io.Writer) error {
			_, err := io.WriteString(w, plot.SVG+"\n")
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// saveExport writes a file whole or not at all, and prints its path.
func saveExport(stdout io.Writer, path string, write func(io.Writer) error) error {
	// Writing goes by renaming, which would replace a device or a pipe.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return badInputf("%s is not a plain file. Give a file's name as --output, or - to print", path)
	}
	err := os.MkdirAll(filepath.Dir(path), 0o755)
	if err == nil {
		err = atomicfile.Write(path, 0o666, write)
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w. Give another --output", path, err)
	}
	_, err = fmt.Fprintln(stdout, escape.Terminal(path))
	return err
}
