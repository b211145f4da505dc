package output

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// scalarFile reads OMNeT++'s .sca format, versions 2 and 3. Each line is a
// keyword and its arguments, and only these hold results:
//
//	scalar MODULE NAME VALUE    gives MODULE.NAME
//	statistic MODULE NAME       opens a statistic, in which
//	field FIELD VALUE           gives MODULE.NAME.FIELD
type scalarFile struct {
	*Reading
	statistic string
	runs      int
}

func readScalars(name, content string, wanted Wanted) (*Reading, error) {
	f := &scalarFile{Reading: newReading(wanted)}
	count := 0
	for line := range strings.Lines(content) {
		count++
		if err := f.line(strings.TrimSpace(line)); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", name, count, err)
		}
	}
	if f.runs == 0 && len(f.Metrics) == 0 {
		return nil, fmt.Errorf("%s has no `run` line and no results; it is not an OMNeT++ scalar file", name)
	}
	return f.Reading, nil
}

var scalarArguments = map[string]int{"version": 1, "run": 1, "scalar": 3, "statistic": 2, "field": 2}

func (f *scalarFile) line(line string) error {
	keyword := line
	if end := strings.IndexAny(line, " \t"); end >= 0 {
		keyword = line[:end]
	}
	count, matters := scalarArguments[keyword]
	if !matters {
		return nil
	}
	args, err := tokens(line[len(keyword):])
	if err != nil {
		return err
	}
	if len(args) != count {
		return fmt.Errorf("a `%s` line must have %d more words, and this has %d; the file may have been cut short",
			keyword, count, len(args))
	}
	return f.entry(keyword, args)
}

func (f *scalarFile) entry(keyword string, args []string) error {
	switch keyword {
	case "version":
		if args[0] != "2" && args[0] != "3" {
			return fmt.Errorf("the format has version %.20q; versions 2 and 3 can be read", args[0])
		}
	case "run":
		f.runs++
		if f.runs > 1 {
			return errors.New("a second run starts here; choose one with -r, so that a replication is one run")
		}
	case "scalar":
		f.statistic = ""
		return f.set(args[0]+"."+args[1], args[2])
	case "statistic":
		f.statistic = args[0] + "." + args[1]
	case "field":
		if f.statistic == "" {
			return errors.New("a `field` line must follow a `statistic` line")
		}
		return f.set(f.statistic+"."+args[0], args[1])
	}
	return nil
}

func (f *scalarFile) set(name, value string) error {
	if !f.wanted.has(name) {
		return nil
	}
	x, ok := number(value)
	if !ok {
		return fmt.Errorf("the value of %s is %.40q, not a number", name, value)
	}
	f.put(name, x, "")
	return nil
}

// tokens cuts a line at blanks. A token in double quotes may hold blanks and C's escapes.
func tokens(line string) (list []string, err error) {
	for {
		line = strings.TrimLeft(line, " \t")
		if line == "" {
			return list, nil
		}
		end := strings.IndexAny(line+" ", " \t")
		token := line[:end]
		if line[0] == '"' {
			quoted := jsonString.FindStringIndex(line)
			if quoted == nil || quoted[0] != 0 {
				return nil, errors.New("a quote is never closed; the file may have been cut short")
			}
			end = quoted[1]
			token, err = strconv.Unquote(line[:end])
			if err != nil {
				token = line[1 : end-1]
			}
		}
		list, line = append(list, token), line[end:]
	}
}
