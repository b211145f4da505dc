package datafile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// workbook builds an .xlsx file whose sheets hold the given rows from B2 on.
func workbook(t testing.TB, sheets map[string][][]any) []byte {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	book := excelize.NewFile()
	twoDecimals, err := book.NewStyle(&excelize.Style{NumFmt: 4})
	must(err)
	for name, rows := range sheets {
		_, err := book.NewSheet(name)
		must(err)
		for i, row := range rows {
			must(book.SetSheetRow(name, fmt.Sprint("B", i+2), &row))
		}
		must(book.SetCellStyle(name, "C1", "C9", twoDecimals))
	}
	data, err := book.WriteToBuffer()
	must(err)
	return data.Bytes()
}

func TestWorkbookKeepsFullPrecisionAndDates(t *testing.T) {
	start := time.Date(2026, 3, 4, 9, 0, 0, 0, time.UTC)
	data := workbook(t, map[string][][]any{
		"Notes": {{"About the calls"}},
		"Calls": {{"Calls in March"}, {}, {"When", "Service", "Length", "Note"},
			{start, 1234.56789, 90 * time.Second, "two\nlines"}, {},
			{start.Add(61 * time.Second), 1.234, 2 * time.Hour, `"quoted`}},
	})
	table, err := Parse(data, Options{})
	if err != nil {
		t.Fatal(err)
	}
	when, err := table.Find("when")
	if err != nil {
		t.Fatal(err)
	}
	if got, err := table.Elapsed(when, "", time.Second); err != nil || !slices.Equal(got, []float64{0, 61}) {
		t.Errorf("times: got %v, %v", got, err)
	}
	if got, err := table.Numbers(when + 1); err != nil || !slices.Equal(got, []float64{1234.56789, 1.234}) {
		t.Errorf("numbers: got %v, %v", got, err)
	}
	if got, err := table.Durations(when+2, time.Second); err != nil || !slices.Equal(got, []float64{90, 7200}) {
		t.Errorf("durations: got %v, %v", got, err)
	}
	if got := table.Line(1); got != 7 {
		t.Errorf("the second row of data is on line %d, want the sheet's row 7", got)
	}
}

func TestChoiceOfSheet(t *testing.T) {
	data := string(workbook(t, map[string][][]any{"March": {{"x"}, {1}}, "April": {{"x"}, {2}}}))
	wantColumn(t, data, Options{Sheet: "april"}, "", 2)
	for sheet, want := range map[string]string{"": "choose one, as in `sheet:", "May": `there is no sheet "May"`} {
		if _, err := column(data, Options{Sheet: sheet}, "x"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("sheet %q: got %v", sheet, err)
		}
	}
	if _, err := column(data[:len(data)/2], Options{}, "x"); err == nil ||
		!strings.Contains(err.Error(), "no .xlsx workbook") {
		t.Errorf("half a workbook: got %v", err)
	}
}

func TestADamagedWorkbookIsRefused(t *testing.T) {
	// In the archive's directory, a part's checksum and size stand this far before its name.
	for field, before := range map[string]int{"checksum": 30, "size": 22} {
		data := workbook(t, map[string][][]any{"Data": {{"x"}, {1}, {2}}})
		binary.LittleEndian.PutUint32(data[bytes.LastIndex(data, []byte("xl/worksheets/sheet"))-before:], 1<<30)
		if _, err := column(string(data), Options{}, "x"); err == nil || !strings.Contains(err.Error(), "damaged") {
			t.Errorf("a wrong %s: got %v", field, err)
		}
	}
}
