package program

import (
	"fmt"
	"os"
	"path"
	"regexp"
	"strings"

	"github.com/simrep/simrep/internal/study"
)

// fillTemplates works out the content that the templates have in replication j.next.
func (r *Runner) fillTemplates(j *job) error {
	r.folder.filled = map[string][]byte{}
	value := r.values(j)
	for _, name := range r.program.Templates {
		data, err := os.ReadFile(r.folder.contents[name].path)
		if err != nil {
			return err
		}
		text, encoder := study.TemplateText(data)
		spell := formatOf(name, text)
		var unfit *failure
		filled := j.scenario.Params.Expand(text, func(param string, start, end int) string {
			spelt, ok := spell(value(param), surroundings{text[:start], text[end:]})
			if !ok {
				unfit = refused("%s:%d: the value %.60q of {%s} cannot stand within other text there; "+
					"put double quotes round the whole of it", name, 1+strings.Count(text[:start], "\n"),
					study.FormatParam(value(param)), param)
			}
			return spelt
		})
		if unfit != nil {
			return unfit
		}
		r.folder.filled[name], err = encoder.Bytes([]byte(filled))
		if err != nil {
			return err
		}
	}
	return nil
}

// surroundings are the text of a template on both sides of a placeholder.
type surroundings struct{ before, after string }

// line cuts both sides to the placeholder's line.
func (s surroundings) line() (before, after string) {
	after, _, _ = strings.Cut(s.after, "\n")
	return s.before[strings.LastIndexByte(s.before, '\n')+1:], after
}

// A format spells a value for its place in a template, or reports that it cannot.
type format func(value any, at surroundings) (string, bool)

var xmlStart = regexp.MustCompile(`^\x{FEFF}?\s*<[?!\pL]`)

// formatOf goes by a file's ending. XML has many, such as .sumocfg, so it goes by the content too.
func formatOf(name, text string) format {
	switch ending := strings.ToLower(path.Ext(name)); {
	case ending == ".json", ending == ".toml":
		return spellJSON
	case ending == ".yaml", ending == ".yml":
		return spellYAML
	case ending == ".xml", xmlStart.MatchString(text):
		return spellXML
	}
	return func(value any, _ surroundings) (string, bool) { return study.FormatParam(value), true }
}

// spellXML uses references for all but plain ASCII, so the file's encoding and its kind of quotes do not matter.
func spellXML(value any, at surroundings) (string, bool) {
	text := study.FormatParam(value)
	if strings.LastIndex(at.before, "<![CDATA[") > strings.LastIndex(at.before, "]]>") {
		return strings.ReplaceAll(text, "]]>", "]]]]><![CDATA[>"), true
	}
	var out strings.Builder
	for _, c := range text {
		switch entity := xmlEntities[c]; {
		case entity != "":
			out.WriteString(entity)
		case c < ' ' || c > '~':
			_, _ = fmt.Fprintf(&out, "&#%d;", c)
		default:
			out.WriteRune(c)
		}
	}
	return out.String(), true
}

var xmlEntities = map[rune]string{'&': "&amp;", '<': "&lt;", '>': "&gt;", '"': "&quot;", '\'': "&apos;"}

func quoted(text string) string {
	encoded, _ := marshalPlain(text) // any string can be written
	return string(encoded)
}

func withinQuotes(value any) string {
	text := quoted(study.FormatParam(value))
	return text[1 : len(text)-1]
}

// standalone spells a value as JSON does, which YAML reads too.
func standalone(value any) string {
	if text, ok := value.(string); ok {
		return quoted(text)
	}
	return study.FormatParam(value)
}

func spellJSON(value any, at surroundings) (string, bool) {
	before, _ := at.line()
	if openQuote(before, `"`) != 0 {
		return withinQuotes(value), true
	}
	return standalone(value), true
}

var (
	yamlValueStart = regexp.MustCompile(`(^|[:?-]\s|[\[{,])\s*$`)
	yamlValueEnd   = regexp.MustCompile(`^(\s*($|[,\]}]|:(\s|$))|\s+#)`)
	yamlComment    = regexp.MustCompile(`(^|\s)#`)
	yamlHarmless   = regexp.MustCompile(`^[\pL\pN_./+-]+( [\pL\pN_./+-]+)*$`)
)

func spellYAML(value any, at surroundings) (string, bool) {
	before, after := at.line()
	text := study.FormatParam(value)
	switch quote := openQuote(before, `"'`); {
	case quote == '"':
		return withinQuotes(value), true
	case quote == '\'':
		return strings.ReplaceAll(text, "'", "''"), !strings.Contains(text, "\n")
	case yamlValueStart.MatchString(before) && yamlValueEnd.MatchString(after):
		return standalone(value), true
	case yamlComment.MatchString(before):
		return withinQuotes(value), true
	}
	return text, text == "" || yamlHarmless.MatchString(text)
}

// openQuote returns which of the quotes is open at the end of a line, or 0. Within a word, as in it's, none opens.
func openQuote(line, quotes string) (open byte) {
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case open == '"' && c == '\\':
			i++
		case open != 0 && c == open:
			open = 0
		case open == 0 && strings.IndexByte(quotes, c) >= 0 &&
			(i == 0 || strings.IndexByte(" \t:=,[{'", line[i-1]) >= 0):
			open = c
		}
	}
	return open
}
