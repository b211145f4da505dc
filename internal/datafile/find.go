package datafile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

var trailingUnit = regexp.MustCompile(`\s*(\(.*\)|\[.*\])$`)

// Find returns the column with a name, or with a number from 1. Letter case and
// blanks do not matter; nor, if that leaves one match, do underscores, hyphens
// and a unit in brackets. An empty name asks for the only column of values.
func (t *Table) Find(name string) (int, error) {
	if trim(name) == "" {
		return t.onlyColumn()
	}
	for _, key := range []func(string) string{trim, foldCase, foldName} {
		want := key(name)
		var found []int
		for i, have := range t.names {
			if have != "" && key(have) == want {
				found = append(found, i)
			}
		}
		if len(found) > 1 {
			return 0, t.lineError(t.header, "columns %d and %d are both called %s; give the number of the one you mean",
				found[0]+1, found[1]+1, quote(name))
		}
		if len(found) == 1 {
			return found[0], nil
		}
	}
	if n, err := strconv.Atoi(trim(name)); err == nil {
		return t.At(n)
	}
	if column, ok := t.findLoosely(name); ok {
		return column, nil
	}
	if !t.HasHeader() {
		return 0, t.lineError(t.Line(0), "there is no column %s, as no header was found above this line; "+
			"give a number from 1 to %d, or add a header", quote(name), len(t.kinds))
	}
	return 0, t.lineError(t.header, "there is no column %s; the header has %s%s", quote(name), t.list(),
		t.findHint(name))
}

// findLoosely allows for the mark of a comment before a header, and for the short names of a format's times.
func (t *Table) findLoosely(name string) (column int, ok bool) {
	want := foldName(strings.TrimLeft(name, commentMarks))
	column = slices.IndexFunc(t.names, func(have string) bool {
		have = foldName(strings.Trim(have, "[]"))
		return have != "" && (have == want || t.body.format != nil && have == want+"time")
	})
	return column, column >= 0 && !t.opts.Released
}

// At returns the column with a number from 1, whatever the header says.
func (t *Table) At(number int) (int, error) {
	if number < 1 || number > len(t.kinds) {
		return 0, t.lineError(t.Line(0), "there is no column %d; the columns are numbered from 1 to %d", number,
			len(t.kinds))
	}
	return number - 1, nil
}

func (t *Table) onlyColumn() (int, error) {
	var found []int
	for i, kind := range t.kinds {
		if kind > Text && !t.IsIndex(i) {
			found = append(found, i)
		}
	}
	switch {
	case len(t.kinds) == 1:
		return 0, nil
	case len(found) == 1 && count(t.kinds[t.indexes:], func(k Kind) bool { return k != Empty }) == 1:
		return found[0], nil
	}
	return 0, t.lineError(max(t.header, 1), "the file has the columns %s; choose one with %s", t.list(),
		t.opts.spell("column", "NAME or NUMBER"))
}

func (t *Table) list() string { return listOf(t.Columns()) }

func listOf(names []string) string {
	const most = 12
	shown := slices.Clone(names[:min(len(names), most)])
	for i, name := range shown {
		shown[i] = quote(name)
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(names)-most)
	}
	return strings.Join(shown, ", ")
}

func (t *Table) findHint(name string) string {
	foreign := func(r rune) bool { return r > unicode.MaxASCII }
	switch {
	case t.opts.Encoding == "" && strings.ContainsFunc(name, foreign) &&
		strings.ContainsFunc(strings.Join(t.names, ""), foreign):
		return "; if those look garbled, save the file as UTF-8 or name its code page, as in " +
			t.opts.spell("encoding", "windows-1251")
	case len(t.skipped) > 0 && t.skipped[0] < t.header:
		return "; if the header is on an earlier line, name it with " + t.opts.spell("header", "LINE")
	}
	return ""
}

func foldCase(s string) string {
	return strings.Join(strings.Fields(cases.Fold().String(norm.NFKC.String(s))), " ")
}

func foldName(s string) string {
	return strings.NewReplacer(" ", "", "_", "", "-", "").Replace(trailingUnit.ReplaceAllString(foldCase(s), ""))
}
