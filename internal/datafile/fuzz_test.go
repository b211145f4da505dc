package datafile

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"a,b\n1,2\n3,4\n", "Title\n\na;b\ns;s\n1,5;1.234,5\n", "# a b\n1 2 # c\n", "sep=|\n\"a\"\"\n\"|b\n1|2\n",
		"t\n3/14/26 1:00 PM\n4 Mar 2026 10:00:00.5+01:00\n", "\xff\xfea\x00\n\x001\x00", "1,5\n3\n",
		"t\tx\n0:01:30\t#N/A\n", "w,x\n-,s\n#2,81%\na,$3\nMin,1\nStd dev,2\n", "0,1,2\n3.5,4,5\n",
		"Day,a,t,z\n1,b,9:00,CET\n2,c,8:00,CEST\n", "t\nSun Mar  8 01:30:00 CST 2026\n",
	} {
		f.Add([]byte(seed), uint8(0))
	}
	written, _ := filepath.Glob("testdata/*")
	for _, path := range written {
		if data, err := os.ReadFile(path); err == nil && !strings.HasPrefix(filepath.Base(path), "write.") {
			f.Add(data, uint8(0))
		}
	}
	f.Add(workbook(f, map[string][][]any{"Data": {{"t", "x"}, {time.Unix(1e9, 0).UTC(), 1.5}}}), uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, choice uint8) {
		table, err := Parse(data, Options{
			Name:      "f",
			Header:    []int{0, NoHeader, 1, 3}[choice&3],
			Decimal:   []string{"", "", ".", ","}[choice>>2&3],
			Separator: []string{"", "", ",", "blank"}[choice>>4&3],
			Several:   choice>>6&1 == 1,
			Results:   choice>>6&1 == 1 && len(data)%2 == 1,
			Released:  choice>>7 == 1,
		})
		if err != nil {
			if !strings.HasPrefix(err.Error(), "f:") {
				t.Fatalf("the error does not name the file: %v", err)
			}
			return
		}
		if len(table.Reading()) == 0 {
			t.Fatal("the table does not say how it was read")
		}
		for _, label := range table.Strings(0)[:1] {
			if picked, column, err := table.Pick(label); err == nil && len(picked.Strings(column)) == 0 {
				t.Fatalf("%q picks no row", label)
			}
		}
		for i, name := range table.Columns()[:min(len(table.Columns()), 4)] {
			if found, err := table.Find(name); err == nil && found >= len(table.Columns()) {
				t.Fatalf("found column %d of %d", found, len(table.Columns()))
			}
			check := func(values []float64, err error) {
				if err == nil && (len(values) != table.Rows() || len(values) == 0 ||
					slices.ContainsFunc(values, func(v float64) bool {
						return v-v != 0
					})) {
					t.Fatalf("%d rows gave %v", table.Rows(), values)
				}
			}
			values, err := table.Numbers(i)
			check(values, err)
			table.DoubtOfLastRow([]int{i}, [][]float64{values})
			if order, err := table.Order(i, "", ""); err == nil && len(order) != table.Rows() {
				t.Fatalf("%d rows have the order %v", table.Rows(), order)
			}
			check(table.Elapsed(i, "", time.Second))
			check(table.Durations(i, time.Second))
		}
	})
}

// However a table of numbers is written, it is read back exactly or refused as ambiguous.
func TestWrittenTablesAreNeverMisread(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		separator := rapid.SampledFrom([]string{",", ", ", ";", "\t", " ", "   ", "|"}).Draw(t, "separator")
		comma := separator[0] != ',' && rapid.Bool().Draw(t, "decimal comma")
		width, rows := rapid.IntRange(1, 4).Draw(t, "width"), rapid.IntRange(1, 8).Draw(t, "rows")
		var lines []string
		if rapid.Bool().Draw(t, "header") {
			lines = append(lines,
				rapid.SampledFrom([]string{"", "# ", "A title\n", "Week 12, all desks\n\n"}).Draw(t, "above")+
					strings.Join([]string{"a", "b", "c", "d"}[:width], separator))
		}
		want := make([][]float64, width)
		for range rows {
			cells := make([]string, width)
			for i := range cells {
				v := float64(rapid.IntRange(-9999, 999999).Draw(t, "digits")) / math.Pow10(rapid.IntRange(0, 4).Draw(t,
					"decimals"))
				cells[i] = strconv.FormatFloat(v, 'f', -1, 64)
				if comma {
					cells[i] = strings.Replace(cells[i], ".", ",", 1)
				}
				want[i] = append(want[i], v)
			}
			lines = append(lines, strings.Join(cells, separator))
		}
		content := strings.Join(lines, "\n")
		for i := range want {
			got, err := column(content, Options{}, strconv.Itoa(i+1))
			if err != nil && strings.Contains(err.Error(), " may ") {
				continue
			}
			if err != nil || !slices.Equal(got, want[i]) {
				t.Fatalf("column %d of %q: got %v, %v", i+1, content, got, err)
			}
		}
	})
}
