package datafile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// summary is what the label of a row says of it.
type summary int

const (
	notSummary summary = iota
	// These only go with other closing rows.
	heading
	percentile
	// These are also the names of people, places and settings.
	shortLabel
	minLabel
	maxLabel
	countLabel
	deviationLabel
	// This is no name of anything else.
	clearLabel
)

// summaryLabels holds folded labels, in the languages whose number forms the reader knows.
var summaryLabels = func() map[string]summary {
	labels := map[string]summary{}
	for kind, words := range map[summary]string{
		heading:        "summary statistics summarystatistics stats",
		shortLabel:     "all overall range se sem var cv ci mode q1 q3 iqr lower upper lcl ucl",
		minLabel:       "min minimum",
		maxLabel:       "max maximum",
		countLabel:     "n count anzahl",
		deviationLabel: "sd",
		clearLabel: "total totals grandtotal subtotal sum mean means grandmean overallmean samplemean average avg " +
			"median std stddev stdev stdevs stdevp standarddeviation stddeviation variance stderr stderror " +
			"standarderror halfwidth cihalfwidth confidenceinterval skewness kurtosis 1stqu 3rdqu summe gesamt " +
			"mittelwert durchschnitt standardabweichung stabw varianz moyenne somme écarttype médiane promedio suma",
	} {
		for word := range strings.FieldsSeq(words) {
			labels[word] = kind
		}
	}
	return labels
}()

var (
	// footer matches the line with which pandas and databases end a table that they print.
	footer = regexp.MustCompile(`^(\(\d+ rows?\)|\[\d+ rows x \d+ columns\]|(Name: .*, )?(Length: \d+, )?dtype: \w+)$`)
	// percentLabel matches "25%" and "p95", and the level before "CI".
	percentLabel = regexp.MustCompile(`^(\d\d?(\.\d+)? ?%|[pP]\d\d$)\s*`)
	firstNumber  = regexp.MustCompile(`[\s:=]+[-+$€£]?\.?\d[^\s%]*(\s|%?$)`)
)

func foldLabel(label string) string {
	label, _, _ = strings.Cut(label, "(")
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, label)
}

// summaryOf reads a cell as a label. If loosely is set, words may follow, as in "Mean wait".
func summaryOf(label string, loosely bool) summary {
	const longest = 40
	if label == "" || len(label) > longest || isDigit(label[0]) && !strings.ContainsAny(label, "%Q") {
		return notSummary
	}
	if strings.HasPrefix(label, "---") || strings.HasPrefix(label, "===") {
		return heading
	}
	if isDigit(label[0]) || label[0]|0x20 == 'p' {
		rest := percentLabel.ReplaceAllString(label, "")
		switch {
		case rest == "":
			return percentile
		case rest != label && summaryOf(rest, true) != notSummary:
			return clearLabel
		}
	}
	kind := summaryLabels[foldLabel(label)]
	if first, _, several := strings.Cut(label, " "); kind == notSummary && loosely && several {
		return summaryLabels[foldLabel(first)]
	}
	return kind
}

// labelOf returns the first cell of a row that is not empty, and its column. Blanks may cut a label in two.
func labelOf(text string, cells []string, separator byte) (label string, column int) {
	column = slices.IndexFunc(cells, func(cell string) bool { return cell != "" })
	if column < 0 {
		return "", 0
	}
	label = cells[column]
	if !spacesGroup(separator) && !isDigit(label[0]) && summaryOf(label, true) != notSummary ||
		separator == blanks && isOneOf(label, "standard", "grand", "half", "confidence") {
		if at := firstNumber.FindStringIndex(text); at != nil {
			label = strings.Trim(trim(text[:at[0]]), `"`)
		}
	}
	if separator == whole {
		label, _, _ = strings.Cut(label, ":")
	}
	return label, column
}

func isFooter(text string) bool {
	return text != "" && strings.IndexByte("([NLd", text[0]) >= 0 && footer.MatchString(text)
}

// dropClosingRows keeps what may be closing rows from deciding the layout.
func (s *sample) dropClosingRows() {
	end := len(s.rows)
	for i, r := range slices.Backward(s.rows) {
		label, _ := labelOf(r.text, r.cells, s.start.separator)
		kind := summaryOf(label, true)
		if kind == notSummary && !isFooter(r.text) {
			break
		}
		if kind != percentile {
			end = i
		}
	}
	isNumber := func(cell string) bool { return s.start.syntax().kindOf(cell) == Number }
	if end >= 2 && slices.ContainsFunc(s.rows[end-1].cells, isNumber) {
		s.rows = s.rows[:end]
	}
}
