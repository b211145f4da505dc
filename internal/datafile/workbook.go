package datafile

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

var (
	// A workbook stores times as numbers of days; only how a cell is shown tells them from other numbers.
	shownAsDate = regexp.MustCompile(
		`(?i)\d+[-/.]\d+[-/.]\d+$|\d+[-/.]\d+[-/.]\d+[ T]|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)|\d年`)
	shownAsClock = regexp.MustCompile(`\d:\d\d`)
	cellBreaks   = strings.NewReplacer("\n", " ", "\r", " ", "\t", " ", `"`, `""`)
)

// workbookText writes a sheet of an .xlsx workbook as tab-separated text, a row
// to a line, with numbers at full precision and dates in ISO form.
func workbookText(raw string, opts Options) (content string, err error) {
	defer func() {
		// excelize indexes by what the file says, and panics on some damaged ones.
		if r := recover(); r != nil {
			err = fmt.Errorf("the workbook is damaged (%v); open it and save it again", r)
		}
	}()
	if err := checkArchive(raw); err != nil {
		return "", err
	}
	book, err := excelize.OpenReader(strings.NewReader(raw),
		excelize.Options{UnzipSizeLimit: MaxBytes, UnzipXMLSizeLimit: MaxBytes})
	if err != nil {
		return "", fmt.Errorf("the file is a zip archive, but no .xlsx workbook (%w); save it as .xlsx or CSV", err)
	}
	defer func() { _ = book.Close() }()
	sheet, err := chooseSheet(book, opts)
	if err != nil {
		return "", err
	}
	content, err = sheetText(book, sheet)
	if err != nil {
		return "", fmt.Errorf("sheet %s cannot be read (%w); save it as CSV", quote(sheet), err)
	}
	return content, nil
}

// checkArchive unpacks each part once, against its size and checksum. excelize
// allocates whatever size a part claims, and reads a damaged one as far as it goes.
func checkArchive(raw string) error {
	archive, err := zip.NewReader(strings.NewReader(raw), int64(len(raw)))
	if err != nil {
		return fmt.Errorf("the file starts as a zip archive, but is no .xlsx workbook (%w); "+
			"copy it again, or save it as .xlsx or CSV", err)
	}
	room := uint64(MaxBytes)
	for _, file := range archive.File {
		if file.UncompressedSize64 > room {
			return errTooLarge
		}
		room -= file.UncompressedSize64
		part, err := file.Open()
		if err == nil {
			_, err = io.Copy(io.Discard, part)
			err = errors.Join(err, part.Close())
		}
		if err != nil {
			return fmt.Errorf("the workbook is damaged (%s: %w); copy it again, or open it and save it again",
				quote(file.Name), err)
		}
	}
	return nil
}

func chooseSheet(book *excelize.File, opts Options) (string, error) {
	sheets := book.GetSheetList()
	if len(sheets) == 0 {
		return "", errors.New("the file is a zip archive, but no .xlsx workbook; unpack it, or save it as .xlsx or CSV")
	}
	if opts.Sheet != "" {
		if i := slices.IndexFunc(sheets, func(s string) bool { return foldCase(s) == foldCase(opts.Sheet) }); i >= 0 {
			return sheets[i], nil
		}
		if n, err := strconv.Atoi(opts.Sheet); err == nil && n >= 1 && n <= len(sheets) {
			return sheets[n-1], nil
		}
		return "", fmt.Errorf("there is no sheet %s; the workbook has %q", quote(opts.Sheet), sheets)
	}
	var used []string
	for _, sheet := range sheets {
		if visible, _ := book.GetSheetVisible(sheet); visible && hasNumbers(book, sheet) {
			used = append(used, sheet)
		}
	}
	switch len(used) {
	case 0:
		return sheets[0], nil
	case 1:
		return used[0], nil
	}
	return "", fmt.Errorf("the sheets %q all hold numbers; choose one, as in %s", used,
		opts.spell("sheet", strconv.Quote(used[0])))
}

func hasNumbers(book *excelize.File, sheet string) bool {
	rows, err := book.Rows(sheet)
	if err != nil {
		return false
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		cells, _ := rows.Columns(excelize.Options{RawCellValue: true})
		if slices.ContainsFunc(cells, func(c string) bool {
			return syntax{spaces: true, released: true}.kindOf(trim(c)) > Text
		}) {
			return true
		}
	}
	return false
}

// timeStyle is how a column shows its numbers.
type timeStyle int

const (
	asNumber timeStyle = iota
	asClock
	asDate
)

func sheetText(book *excelize.File, sheet string) (string, error) {
	stored, err := book.Rows(sheet)
	if err != nil {
		return "", err
	}
	defer func() { _ = stored.Close() }()
	shown, err := book.Rows(sheet)
	if err != nil {
		return "", err
	}
	defer func() { _ = shown.Close() }()
	props, err := book.GetWorkbookProps()
	if err != nil {
		return "", err
	}
	w := sheetWriter{styles: map[int]timeStyle{}, epoch: time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)}
	if props.Date1904 != nil && *props.Date1904 {
		w.epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	for sampled := 0; stored.Next(); {
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return "", err
		}
		// Formatting is slow, so the rows below the sample keep the style last seen in their column.
		if sampled < sampleRows && shown.Next() {
			looks, err := shown.Columns()
			if err != nil {
				return "", err
			}
			w.learnStyles(cells, looks)
			sampled += min(len(cells), 1)
		}
		w.writeRow(cells)
		if w.Len() > MaxBytes {
			return "", errTooLarge
		}
	}
	return w.String(), stored.Error()
}

type sheetWriter struct {
	strings.Builder
	styles map[int]timeStyle
	epoch  time.Time
}

func (w *sheetWriter) learnStyles(cells, looks []string) {
	for i, look := range looks[:min(len(looks), len(cells))] {
		switch _, number := parseNumber(cells[i], '.', false); {
		case !number:
		case shownAsDate.MatchString(look):
			w.styles[i] = asDate
		case shownAsClock.MatchString(look):
			w.styles[i] = asClock
		default:
			w.styles[i] = asNumber
		}
	}
}

func (w *sheetWriter) writeRow(cells []string) {
	for i, cell := range cells {
		if i > 0 {
			w.WriteByte('\t')
		}
		v, err := strconv.ParseFloat(cell, 64)
		switch {
		case err == nil && w.styles[i] != asNumber && v >= 0 && v < 1e5:
			w.WriteString(w.timeText(v, w.styles[i]))
		case strings.ContainsAny(cell, "\n\r\t\""):
			w.WriteString(`"` + cellBreaks.Replace(cell) + `"`)
		default:
			w.WriteString(cell)
		}
	}
	w.WriteByte('\n')
}

// timeText rounds to the millisecond, the finest step that a spreadsheet shows.
func (w *sheetWriter) timeText(days float64, style timeStyle) string {
	const longestDuration = 1000 // days; beyond it, the cell is a date that shows only its time
	d := time.Duration(math.Round(days*86_400_000)) * time.Millisecond
	if style == asDate || days > longestDuration {
		return w.epoch.Add(d).Format("2006-01-02 15:04:05.999")
	}
	return strconv.Itoa(int(d/time.Hour)) + time.Time{}.Add(d).Format(":04:05.999")
}
