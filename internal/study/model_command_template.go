package study

import (
	"bytes"
	"maps"
	"os"
	"slices"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

// maxTemplateBytes bounds a file that is filled in anew for every replication.
const maxTemplateBytes = 64 << 20

// A template is how the study records one: with the placeholders in it, which a reader without the file needs.
type template struct {
	File string   `json:"file"`
	Uses []string `json:"uses"`
}

// readTemplates reads `templates`, makes them input files, and notes the placeholders that they use.
func readTemplates(n *node, p *Program, used map[string]bool) {
	for _, item := range n.items() {
		if item.isMap() {
			item.keys("file", "uses")
		}
		if n.r.loading() {
			item.replace(loadTemplate(item))
		}
		name := item.keys("file", "uses").get("file").text()
		if !slices.Contains(p.Files, name) || slices.Contains(p.Templates, name) {
			item.fail("%.80q is listed twice, or is not among the model's files", name)
		}
		p.Templates = append(p.Templates, name)
		for _, placeholder := range item.get("uses").list() {
			used[placeholder.text()] = true
		}
	}
}

// templateFile returns the node that has a template's path.
func (n *node) templateFile() *node {
	if n.isMap() {
		return n.get("file")
	}
	return n
}

func loadTemplate(item *node) template {
	t := template{File: slashed(item.templateFile().text()), Uses: []string{}}
	file := item.r.inputs.files[t.File]
	if file == nil {
		item.fail("%.80q is not one file of the model's folder. Name each template by itself", t.File)
		return t
	}
	if file.Size > maxTemplateBytes {
		item.fail("%s has %d MiB; the limit for a template is %d. Move the placeholders to a smaller file", t.File,
			file.Size>>20, maxTemplateBytes>>20)
		return t
	}
	data, err := os.ReadFile(item.r.inputs.paths[t.File])
	item.check(err)
	text, _ := TemplateText(data)
	used := map[string]bool{}
	item.r.params.Expand(text, func(name string, start, _ int) string {
		if problem := item.r.placeholderProblem(name); problem != "" && !item.r.failed() {
			item.fail("%s:%d: %s", t.File, 1+bytes.Count([]byte(text[:start]), []byte("\n")), problem)
		}
		used[name] = true
		return ""
	})
	if len(used) == 0 {
		item.fail("%s has no placeholder. Write one into it, such as {seed}, or list it under `files`", t.File)
	}
	t.Uses = slices.AppendSeq(t.Uses, maps.Keys(used))
	slices.Sort(t.Uses)
	return t
}

// TemplateText returns a template's content, and the encoder that writes it back.
// Only UTF-16 is decoded: in other encodings the placeholders can be found as they are.
func TemplateText(data []byte) (string, *encoding.Encoder) {
	for mark, order := range map[string]unicode.Endianness{"\xff\xfe": unicode.LittleEndian,
		"\xfe\xff": unicode.BigEndian} {
		if bytes.HasPrefix(data, []byte(mark)) {
			wide := unicode.UTF16(order, unicode.ExpectBOM)
			text, _ := wide.NewDecoder().Bytes(data) // only a missing mark is an error
			return string(text), wide.NewEncoder()
		}
	}
	return string(data), encoding.Nop.NewEncoder()
}
