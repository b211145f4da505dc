package program

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"os"
	"testing"

	"github.com/goccy/go-yaml"
	"golang.org/x/text/encoding/unicode"
)

// filledIn is what each format's own parser finds in a template.
type filledIn struct {
	Whole  string `json:"whole" xml:"whole"`
	Within string `json:"within" xml:"within,attr"`
	Single string `json:"single" xml:"single,attr"`
	Index  int    `json:"index" xml:"index"`
}

func TestTemplatesAreEscapedForTheirFormat(t *testing.T) {
	const text = "a<b> & \"c\": 'd' \\ #é, [x]]>"
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	inJSON := `{"whole":{text}, "within": "\"{text}", "single": "{text}", "index":{replication}}`
	files := map[string]string{
		"a.sumocfg": `<c within="&quot;{text}" single='{text}'><whole><![CDATA[{text}]]></whole><index>{replication}</index></c>`,
		"a.json":    inJSON,
		"wide.json": must(utf16.NewEncoder().String(inJSON)),
		"a.yaml":    "whole: {text} # it's {text}\nwithin: \"\\\"{text}\"\nsingle: '{text}'\nindex: {replication}\n",
	}
	parsers := map[string]func([]byte, any) error{
		"a.sumocfg": xml.Unmarshal, "a.json": json.Unmarshal, "a.yaml": yaml.Unmarshal,
		"wide.json": func(data []byte, v any) error { return json.Unmarshal(must(utf16.NewDecoder().Bytes(data)), v) },
	}
	r := open(t, fmt.Sprintf("params: {text: %q}\nmodel: {command: {run: [SELF, test-command, echoes, '0'], "+
		"templates: [a.sumocfg, a.json, wide.json, a.yaml]}}", text), files)
	for index := range 2 {
		run(t, r, task(), uint64(index), 1)
		for name, parse := range parsers {
			var got filledIn
			content := must(os.ReadFile(r.folder.path(name)))
			if err := parse(content, &got); err != nil || got != (filledIn{text, `"` + text, text, index}) {
				t.Errorf("%s reads as %+v, %v:\n%s", name, got, err, content)
			}
		}
	}
	if written := r.folder.written("*"); len(written) > 0 {
		t.Errorf("the templates count as the command's own output: %v", written)
	}
}

func TestValueThatWouldBreakPlainYAMLIsRefused(t *testing.T) {
	r := open(t, "params: {text: 'a: b'}\nmodel: {command: {run: [SELF, test-command, echoes, '0'], templates: a.yml}}",
		map[string]string{"a.yml": "seed: {seed}\nout: run_{text}.csv\n"})
	run(t, r, task(), 0, 1).wantFailure(t, 0, "a.yml:2", "put double quotes round")
}
