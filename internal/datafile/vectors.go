package datafile

import (
	"regexp"
	"slices"
	"strings"
)

var vectorFileStart = regexp.MustCompile(`^(version \d+|run \S+|vector \d+ +\S.* \S.*)\s*$`)

// A vector is one series in an OMNeT++ vector file.
type vector struct {
	name string
	// layout has a letter for each number after the vector's own: E for event, T for time and V for value.
	layout string
}

// isVectorFile reports whether the scanner is at the first line of an OMNeT++ .vec file.
func isVectorFile(s scanner) bool {
	if !vectorFileStart.MatchString(s.text) {
		return false
	}
	for s.cells = slices.Clone(s.cells); !isDeclaration(s.cells); {
		if !s.nextRow() || startsWithDigit(s.text) {
			return false
		}
	}
	return true
}

func isDeclaration(cells []string) bool {
	return len(cells) >= 4 && cells[0] == "vector" && startsWithDigit(cells[1])
}

func startsWithDigit(text string) bool { return text != "" && isDigit(text[0]) }

// takeVectors reads the file as a table with a row for each value: its vector's name, its event, its time and itself.
func (t *Table) takeVectors(start scanner) error {
	vectors, levels, err := t.readDeclarations(start)
	if err != nil {
		return err
	}
	names, letters := []string{"vector", "time", "value"}, "TV"
	for _, v := range vectors {
		if strings.Contains(v.layout, "E") {
			names, letters = []string{"vector", "event", "time", "value"}, "ETV"
		}
	}
	t.shape = shape{stacked: true, values: []int{len(names) - 1}}
	return t.takeFormat(start, &format{
		description: "an OMNeT++ vector file: each vector is one series",
		identifiers: []string{"event", "time"},
		levels:      levels,
		split: func(s *scanner) {
			s.comment = !startsWithDigit(s.text)
			if s.comment {
				return
			}
			s.splitBlanks()
			v, declared := vectors[s.cells[0]]
			if !declared || len(s.cells) != 1+len(v.layout) {
				s.problem = "the row does not fit the declaration of any vector; the file may be cut short"
				return
			}
			row := [4]string{v.name}
			for i := range len(letters) {
				if at := strings.IndexByte(v.layout, letters[i]); at >= 0 {
					row[i+1] = s.cells[at+1]
				}
			}
			s.cells = append(s.cells[:0], row[:len(names)]...)
		},
	}, names)
}

// readDeclarations goes through the whole file, since a vector is declared only just before its first values.
func (t *Table) readDeclarations(start scanner) (vectors map[string]vector, levels map[string]bool, err error) {
	vectors, levels = map[string]vector{}, map[string]bool{}
	s := start.with(blanks)
	s.format = &format{split: func(s *scanner) {
		if !startsWithDigit(s.text) {
			splitLogLine(s)
		}
	}}
	var last vector
	for runs := 0; s.nextRow(); {
		switch {
		case s.cell(0) == "run" && runs > 0:
			return nil, nil, t.lineError(s.line, "a second run starts here; give each run a file of its own")
		case s.cell(0) == "run":
			runs++
		case isDeclaration(s.cells):
			last = vector{name: s.cells[2] + "." + s.cells[3], layout: "TV"}
			if layout := s.cell(4); layout != "" && strings.Trim(layout, "ETV") == "" {
				last.layout = strings.Clone(layout)
			}
			vectors[strings.Clone(s.cells[1])] = last
		case s.cell(0) == "attr" && s.cell(1) == "interpolationmode":
			levels[last.name] = s.cell(2) == "sample-hold"
		}
	}
	return vectors, levels, nil
}

// IsLevel reports a metric whose values, by the file's own word, each hold until the next.
func (t *Table) IsLevel(metric string) bool {
	return t.body.format != nil && t.body.format.levels[metric]
}
