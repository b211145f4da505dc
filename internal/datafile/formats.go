package datafile

import (
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A format is a kind of file that has no header, since its standard names the columns.
type format struct {
	// description completes "The file is".
	description string
	// split cuts the scanner's line into cells, or marks it as a comment.
	split func(*scanner)
	// identifiers are the columns whose numbers measure nothing.
	identifiers []string
	// hasGaps says that missing values are usual, so that a trace passes over the rows that have them.
	hasGaps bool
	// levels holds the metrics whose values hold until the next.
	levels map[string]bool
}

// IsIdentifier reports a column whose numbers, by the file's format, measure nothing.
func (t *Table) IsIdentifier(column int) bool {
	return t.body.format != nil && slices.Contains(t.body.format.identifiers, t.name(column))
}

// HasFormat reports a file whose columns are those of a standard, and which records one run.
func (t *Table) HasFormat() bool { return t.body.format != nil }

// findFormat looks at the first lines for a format that it knows. It reports whether the layout is then settled.
func (t *Table) findFormat(start scanner) (bool, error) {
	if t.opts.Header > 0 {
		return false, nil
	}
	first, semicolons := start.with(blanks), false
	for first.nextRow() && strings.HasPrefix(trim(first.text), ";") {
		semicolons = true
	}
	isText := func(cell string) bool { return plainSyntax.kindOf(cell) != Number }
	switch {
	case strings.HasPrefix(strings.TrimPrefix(first.text, `"`), "BehaviorSpace results") && t.opts.Header == 0:
		return false, t.findBehaviorSpaceHeader(first)
	case t.opts.Separator != "" && separators[t.opts.Separator] != blanks:
	case len(first.cells) == len(workloadColumns) && !slices.ContainsFunc(first.cells, isText) &&
		(semicolons || strings.EqualFold(path.Ext(t.opts.Name), ".swf")):
		return true, t.takeFormat(start, workloadFormat, workloadColumns)
	case logLine.MatchString(first.text):
		return true, t.takeLog(start, first.text)
	case isVectorFile(first):
		return true, t.takeVectors(start)
	}
	return false, nil
}

func (t *Table) takeFormat(start scanner, f *format, names []string) error {
	start = start.with(blanks)
	start.format = f
	s := takeSample(start)
	if len(s.rows) == 0 {
		return t.lineError(1, "the file holds no data")
	}
	t.names, t.header = names, s.rows[0].line
	return t.placeBody(s, 0)
}

// findBehaviorSpaceHeader passes over the lines in which NetLogo describes an experiment.
func (t *Table) findBehaviorSpaceHeader(s scanner) error {
	const preamble = 12
	for s.next() && s.line <= preamble {
		if strings.HasPrefix(strings.TrimPrefix(s.text, `"`), "[run number]") && strings.Contains(s.text, "[step]") {
			t.opts.Header = s.line
			t.note("The lines above the header describe an experiment in NetLogo's BehaviorSpace.")
			return nil
		}
	}
	return t.lineError(1, "this output of BehaviorSpace has no row for each run and step; "+
		"run the experiment with its table output")
}

// workloadColumns are the fields of the Standard Workload Format, version 2.2.
var workloadColumns = strings.Fields("job_number submit_time wait_time run_time allocated_processors " +
	"average_cpu_time used_memory requested_processors requested_time requested_memory status user_id group_id " +
	"executable_number queue_number partition_number preceding_job think_time")

var workloadFormat = &format{
	description: "in the Standard Workload Format: each row is a job, and -1 is a missing value",
	identifiers: slices.Concat(workloadColumns[:2], workloadColumns[10:17]),
	hasGaps:     true,
	split: func(s *scanner) {
		s.comment = strings.HasPrefix(trim(s.text), ";")
		if s.comment {
			return
		}
		s.splitBlanks()
		for i, cell := range s.cells {
			if cell == "-1" || strings.HasPrefix(cell, "-1.") && strings.Trim(cell[3:], "0") == "" {
				s.cells[i] = "NA"
			}
		}
	},
}

// logLine matches the Common Log Format, perhaps with the server's name in front.
var logLine = regexp.MustCompile(`^(\S+ )?\S+ \S+ \S+ \[\d\d/\w{3}/\d{4}:\d\d:\d\d:\d\d\S* [-+]\d{4}\] "`)

// takeLog reads a web server's log. Its time and zone are two columns, as they are to awk.
func (t *Table) takeLog(start scanner, first string) error {
	names := strings.Fields("host ident user time zone request status bytes")
	if logLine.FindStringSubmatch(first)[1] != "" {
		names = slices.Insert(names, 0, "server")
	}
	common := len(names)
	top := scanner{text: first}
	splitLogLine(&top)
	if len(top.cells) >= common+2 && plainSyntax.kindOf(top.cells[common]) != Number {
		names = append(names, "referer", "agent")
	}
	for len(names) < len(top.cells) {
		names = append(names, strconv.Itoa(len(names)+1))
	}
	return t.takeFormat(start, &format{
		description: "a web server's log: each row is a request",
		identifiers: []string{"ident", "user", "zone", "status"},
		split: func(s *scanner) {
			splitLogLine(s)
			if len(s.cells) < common {
				return
			}
			if s.cells[common-1] == "-" { // no bytes were sent
				s.cells[common-1] = "0"
			}
			for len(s.cells) < len(names) {
				s.cells = append(s.cells, "")
			}
			s.cells = s.cells[:len(names)]
		},
	}, names)
}

// splitLogLine cuts at blanks outside quotes. A backslash escapes a quote.
func splitLogLine(s *scanner) {
	for rest := trim(s.text); rest != "" && len(s.cells) <= MaxColumns; rest = trim(rest) {
		if rest[0] != '"' {
			end := wordEnd(rest, 0)
			s.cells, rest = append(s.cells, rest[:end]), rest[end:]
			continue
		}
		end := 1
		for ; end < len(rest) && rest[end] != '"'; end++ {
			if rest[end] == '\\' {
				end++
			}
		}
		s.cells, rest = append(s.cells, rest[1:min(end, len(rest))]), rest[min(end+1, len(rest)):]
	}
}
