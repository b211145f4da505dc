package output

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/batch"
)

// maxXMLDepth bounds the nesting of elements.
const maxXMLDepth = 100

// An element is one that is open.
type element struct {
	// path joins the names of the elements below the root. In labelled, each is followed by its id or name.
	path, labelled string
	text           []byte
	hasChildren    bool
}

// xmlFile reads the numbers in attributes and in the text of elements.
type xmlFile struct {
	*Reading
	open []*element
	root string
}

func readXML(name, content string, wanted Wanted) (*Reading, error) {
	f := &xmlFile{Reading: newReading(wanted)}
	decoder := xml.NewDecoder(strings.NewReader(content))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	for {
		token, err := decoder.Token()
		switch {
		case errors.Is(err, io.EOF) && f.root != "":
			return f.Reading, nil
		case errors.Is(err, io.EOF):
			return nil, fmt.Errorf("%s has no XML element; have the model close it before it ends", name)
		case err != nil:
			return nil, fmt.Errorf("%s is not well-formed XML, or was cut short: %w", name, err)
		}
		if err := f.take(token); err != nil {
			line, _ := decoder.InputPos()
			return nil, fmt.Errorf("%s:%d: %w", name, line, err)
		}
	}
}

func (f *xmlFile) take(token xml.Token) error {
	switch t := token.(type) {
	case xml.StartElement:
		return f.start(t)
	case xml.CharData:
		if len(f.open) > 0 && !f.top().hasChildren {
			f.top().text = append(f.top().text, t...)
		}
	case xml.EndElement:
		e := f.top()
		f.open = f.open[:len(f.open)-1]
		if text := strings.TrimSpace(string(e.text)); !e.hasChildren && text != "" {
			return f.set(cmp.Or(e.path, f.root), e.labelled, text)
		}
	}
	return nil
}

func (f *xmlFile) top() *element { return f.open[len(f.open)-1] }

func (f *xmlFile) start(t xml.StartElement) error {
	e := &element{}
	if len(f.open) == 0 {
		f.root = t.Name.Local
	} else {
		parent := f.top()
		parent.hasChildren = true
		e.path, e.labelled = join(parent.path, t.Name.Local), join(parent.labelled, t.Name.Local)
		if i := slices.IndexFunc(t.Attr, isLabel); i >= 0 {
			e.labelled = join(e.labelled, t.Attr[i].Value)
		}
	}
	f.open = append(f.open, e)
	if len(f.open) > maxXMLDepth {
		return fmt.Errorf("elements are nested more than %d deep", maxXMLDepth)
	}
	for _, a := range t.Attr {
		if isLabel(a) && f.wanted == nil {
			continue
		}
		if err := f.set(join(e.path, a.Name.Local), join(e.labelled, a.Name.Local), a.Value); err != nil {
			return err
		}
	}
	return nil
}

func isLabel(a xml.Attr) bool { return a.Name.Local == "id" || a.Name.Local == "name" }

func join(outer, inner string) string {
	if outer == "" {
		return inner
	}
	return outer + "." + inner
}

// set takes a value under its path, and under its labelled path if the study asks for that.
func (f *xmlFile) set(path, labelled, value string) error {
	names := []string{path}
	if f.wanted != nil && labelled != path {
		names = append(names, labelled)
	}
	for _, name := range names {
		if !f.wanted.has(name) {
			continue
		}
		x, ok := number(strings.TrimSpace(value))
		if !ok && f.wanted != nil {
			return fmt.Errorf("the value of %s is %.40q, not a number", name, value)
		}
		if ok {
			f.put(name, x, "")
		}
	}
	if len(f.Metrics) > batch.MaxColumns {
		return fmt.Errorf("there are more than %d metrics; list those you need under `metrics`", batch.MaxColumns)
	}
	return nil
}
