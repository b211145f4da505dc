package output

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/batch"
)

// maxObjectBytes bounds a JSON object that is printed over several lines.
const maxObjectBytes = 4 << 20

var (
	// plainLine is a name of one word and a value, and nothing else.
	plainLine = regexp.MustCompile(`^([\pL_][^\s=]*?)(?:\s*[=:]\s*|\s+)([^\s=:]+)$`)
	// afterName is what may follow a declared name: a value, and perhaps a unit.
	afterName    = regexp.MustCompile(`^(?:\s*[=:]\s*|\s+)(\S+?)(?:\s+\D.*|%|[a-zA-Zµ/]+)?$`)
	objectStart  = regexp.MustCompile(`^\{\s*("|$)`)
	jsonString   = regexp.MustCompile(`"(\\.|[^"\\])*"`)
	commaDecimal = regexp.MustCompile(`^[-+]?\d[\d.]*,[\d,.]*\d([eE][-+]?\d+)?$`)
)

// Printed finds metrics among the lines that a command prints. Where a name
// comes twice, the later value stands.
type Printed struct {
	wanted  Wanted
	names   []string // those wanted, in order
	metrics Metrics
	object  []byte // the lines since one that opened a JSON object
	depth   int    // of braces at the end of object
	err     error
}

// NewPrinted returns a reader that has seen no line.
func NewPrinted(wanted Wanted) *Printed {
	return &Printed{wanted: wanted, names: slices.Sorted(maps.Keys(wanted)), metrics: Metrics{}}
}

// Metrics returns what the lines so far have held.
func (p *Printed) Metrics() (Metrics, error) { return p.metrics, p.err }

// Line reads one line.
func (p *Printed) Line(line string) {
	if p.err != nil || p.readObject(line) {
		return
	}
	// A progress display leaves its carriage returns before the line proper.
	line = strings.TrimSpace(strings.TrimPrefix(line, "\ufeff"))
	line = strings.TrimSpace(line[strings.LastIndexByte(line, '\r')+1:])
	if p.wanted == nil {
		p.readPlain(line)
	}
	for _, name := range p.names {
		if rest, ok := strings.CutPrefix(line, name); ok {
			p.readValue(name, rest)
		}
	}
}

func (p *Printed) readPlain(line string) {
	if len(line) > 2*batch.MaxNameBytes {
		return
	}
	if m := plainLine.FindStringSubmatch(line); m != nil {
		p.set(m[1], m[2])
	}
	if len(p.metrics) > batch.MaxColumns {
		p.err = fmt.Errorf("the command prints more than %d metrics; list those you need under `metrics`", batch.MaxColumns)
	}
}

func (p *Printed) readValue(name, rest string) {
	words := strings.Fields(strings.TrimLeft(rest, " \t=:"))
	m := afterName.FindStringSubmatch(rest)
	// The whole word comes first: the end of "nan" is no unit.
	if m != nil && len(words) > 0 && !p.set(name, words[0]) {
		p.set(name, m[1])
	}
}

func (p *Printed) set(name, value string) bool {
	x, ok := number(value)
	if ok {
		p.metrics[name] = x
	} else if commaDecimal.MatchString(value) && p.wanted != nil {
		p.err = fmt.Errorf("the command prints %s as %q, which is ambiguous; print a decimal point and no commas, perhaps with env: {LC_ALL: C}", name, value)
	}
	return ok
}

// readObject reports whether the line completes a JSON object: one that ends
// the line, or one that has been open since a line that started with a brace.
func (p *Printed) readObject(line string) bool {
	line = strings.TrimRight(strings.TrimPrefix(line, "\ufeff"), " \t\r\n")
	opens := objectStart.MatchString(line)
	if opens || len(p.object) > maxObjectBytes {
		p.object, p.depth = nil, 0
	}
	// Within JSON a line's own object follows a key, a bracket or an indent.
	inner := p.object != nil && (line == "" || strings.ContainsAny(line[:1], " \t\"[]},"))
	if !inner && !opens {
		p.object = nil
		return p.takeObject([]byte(line))
	}
	p.object = append(append(p.object, line...), '\n')
	bare := jsonString.ReplaceAllString(line, "")
	if p.depth += strings.Count(bare, "{") - strings.Count(bare, "}"); p.depth > 0 {
		return false
	}
	text := p.object
	p.object = nil
	return p.takeObject(text)
}

func (p *Printed) takeObject(text []byte) bool {
	var object map[string]any
	if start := ObjectAtEnd(text); start < 0 || Unmarshal(text[start:], &object) != nil {
		return false
	}
	p.err = p.metrics.add(object, p.wanted)
	return true
}
