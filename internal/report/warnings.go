package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/console"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/ui/escape"
)

// maxPrintedPerCode bounds the warnings of one kind in a terminal.
const maxPrintedPerCode = 3

// PrintWarnings writes warnings for a person. Those that differ only in their
// scenario are merged, and a long run of one kind is cut short.
func PrintWarnings(w io.Writer, warnings []result.Warning) error {
	stream := w
	if p, ok := w.(*Progress); ok {
		stream = p.out
	}
	if display, ok := stream.(Display); ok {
		for _, n := range notices(warnings, maxPrintedPerCode) {
			display.Warn(n.Code, escape.Lines(n.Text))
		}
		return nil
	}
	return writeLines(w, warningLines(console.Of(w), warnings))
}

func warningLines(screen console.Screen, warnings []result.Warning) (lines []string) {
	for _, n := range notices(warnings, maxPrintedPerCode) {
		text := screen.Paint(console.Yellow, "warning:") + " " + escape.Lines(n.Text) + " " + screen.Paint(console.Dim,
			"["+escape.Terminal(n.Code)+"]")
		for i, line := range strings.Split(text, "\n") {
			if i > 0 {
				line = "  " + line
			}
			lines = append(lines, screen.Wrap(line, "  ")...)
		}
	}
	return lines
}

// A notice is a warning with the scenarios that it concerns written into its text.
type notice struct{ Code, Text string }

func notices(warnings []result.Warning, perCode int) (merged []notice) {
	var codes []string
	messages := map[string][]string{}
	scenarios := map[notice][]string{}
	for _, w := range foldCurves(warnings) {
		key := notice{w.Code, w.Message}
		if messages[w.Code] == nil {
			codes = append(codes, w.Code)
		}
		if _, seen := scenarios[key]; !seen {
			messages[w.Code], scenarios[key] = append(messages[w.Code], w.Message), nil
		}
		if w.Scenario != "" && w.Scenario != "default" {
			scenarios[key] = append(scenarios[key], escape.Terminal(w.Scenario))
		}
	}
	for _, code := range codes {
		for _, message := range head(messages[code], perCode) {
			if names := scenarios[notice{code, message}]; len(names) > 0 {
				message = scenarioList(names) + ": " + message
			}
			merged = append(merged, notice{code, message})
		}
		if left := len(messages[code]) - perCode; left > 0 {
			merged = append(merged,
				notice{code, fmt.Sprintf("the JSON result has %s more of this kind", digits.Count(left))})
		}
	}
	return merged
}

// scenarioList divides with semicolons, since the names in a grid hold commas.
func scenarioList(names []string) string {
	const most = 3
	text := strings.Join(head(names, most), "; ")
	if len(names) > most {
		text += " and " + digits.Count(len(names)-most) + " more"
	}
	return text
}
