package datafile

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// picked gives a column's values as text, with "doubt" after them if the reading is in doubt, or else the error.
func picked(content string, opts Options, name string) string {
	opts.Name = "f"
	t, err := Parse([]byte(content), opts)
	if err != nil {
		return err.Error()
	}
	doubts := len(t.Doubts())
	t, column, err := t.Pick(name)
	if err != nil {
		return err.Error()
	}
	values, err := t.Numbers(column)
	if t.Kind(column) == Time {
		values, err = t.Elapsed(column, "", time.Hour)
	}
	switch {
	case err != nil:
		return err.Error()
	case doubts > 0 || t.DoubtOfLastRow([]int{column}, [][]float64{values}) != "":
		return fmt.Sprint(values, " doubt")
	}
	return fmt.Sprint(values)
}

func TestStructures(t *testing.T) {
	for _, c := range []struct{ content, column, want string }{
		// Headers of numbers.
		{",0\n0,5\n1,7\n", "", "[5 7]"},
		{",0\n2,5.5\n0,7.5\n", "0", "[5.5 7.5]"},
		{",0.5,0.8\n0,5,6\n1,7,8\n", "0.8", "[6 8]"},
		{"index,0\n0,5\n1,7\n", "0", "[5 7]"},
		{" 0 1\n0 5 6\n1 7 8\n", "1", "[6 8]"},
		{"0,1\n2.5,3.0\n1.0,0.5\n", "1", "[3 0.5]"},
		{"0,1,2\n3,1,4\n1,5,2\n", "1", "[0 3 1] doubt"},
		{"0\n100\n102\n97\n99\n", "", "[0 100 102 97 99] doubt"},
		{"0\n1.5\n0.2\n3.5\n", "", "[0 1.5 0.2 3.5]"},
		{"0\n5\n5\n5\n", "", "[0 5 5 5]"},
		{"0,1\n1.5,2.5\n2.5,0.5\n4.5,1.5\n", "2", "[1 2.5 0.5 1.5]"},
		{"Ann,0\nBo,4\nCy,1\n", "2", "[0 4 1]"},
		{",policy\n0,fifo\n1,lifo\n", "1", "[0 1]"},
		// Row names, and rows that are just too long.
		{"x\n1,2.5\n2,4\n", "", "[2.5 4]"},
		{"x y\nfirst 1 2\nsecond 3 4\n", "x", "[1 3]"},
		{"job\tx\n1\t7\t2.5\n2\t3\t4\n", "x", "[2.5 4]"},
		{"job,x\n1,3,5\n2,1,5\n", "x", "the row has 3 cells"},
		{"who,x\nAnn,3,5\nBo,1,5\n", "x", "the row has 3 cells"},
		{"id;x\n1;2,5;late\n2;3,5;ok\n", "x", "the row has 3 cells"},
		// Marked rows.
		{"who,x\n#2,1\nAnn,2\n% idle,3\n//c,4\n# a remark, in words\n#Total,10\n", "x", "[1 2 3 4]"},
		{"who,x\nAnn,1\n#Ann,9\nBo,2\n", "x", "[1 2]"},
		{"who,x\nAnn,1\n# Cy,9\nBo,2\n", "x", "[1 9 2] doubt"},
		{"job,x\n1,1\n#2,9\n3,2\n", "x", "[1 2]"},
		{"#seed,42\nwho,x\nAnn,1\nBo,2\n", "x", "[1 2]"},
		{"#a 1\nBo 2\n# seed 42\nCy 4\n", "2", "[1 2 4]"},
		// Closing rows.
		{"who,x\nAnn,1\nBo,2\nTotal,3\n", "x", "[1 2]"},
		{"who,x\nAnn,1\nBo,2\nMax,7\n", "x", "[1 2 7]"},
		{"who,x\nAnn,1\nBo,2\nMax,7\nTotal,10\n", "x", "[1 2 7]"},
		{"who,x\nAnn,1\nBo,2\nMin,1\n", "x", "[1 2]"},
		{"run x\n1 1\n2 2\n---\nMean 1.5\nStd dev 0.7\nStandard error 0.5\n", "x", "[1 2]"},
		{"x\n1\n2\nMean: 1.5\n", "x", "[1 2]"},
		{"x\n1\n2\nMean\n1.5\n", "x", `"Mean" is not a number`},
		{"run;x\n1;1\n2;2\n\nMittelwert;1,5\n95% CI;6,4\nHalf-width (95%);6,4\n", "x", "[1 2]"},
		{"servers,x\n1,4\n2,3\nmax,1\n", "x", "[4 3 1] doubt"},
		{"1.25\n2.5\n3.1\n6.9\n", "", "[1.25 2.5 3.1 6.9] doubt"},
		{"1\n1\n2\n4\n", "", "[1 1 2 4]"},
		{",x\ncount,4\nmean,2.5\nstd,1.2\n", "x", "doubt"},
		// Amounts and units.
		{"x\n81%\n0.5 %\n0\n", "x", "[0.81 0.005 0]"},
		{"x;y\n81,5%;1\n-3%;2\n", "x", "[0.815 -0.03]"},
		{"x,y\n$10.50,1\n\"-$1,200\",2\n($3.25),3\n", "x", "[10.5 -1200 -3.25]"},
		{"x;y\n1.200,50 €;1\n3 €;2\n", "x", "[1200.5 3]"},
		{"x\n81%\n79\n", "x", `f:3: column "x": "79" is not in the unit of line 2`},
		{"x\n$5\n€5\n", "x", "is not in the unit"},
		{"n,a,b,c\n-,s,s,-\n1,2,3,4\n", "c", "[4]"},
		{"n,a\n-,-\n1,2\n", "a", "[2]"},
		{"n,a\n,kWh\n1,2\n", "a", "[2]"},
		// Metrics in rows.
		{"run,name,value\n1,a,1\n1,b,81%\n2,a,3\n2,b,79%\n", "B", "[0.81 0.79]"},
		{"run,name,value\n1,a,1\n1,b,2\n", "c", `its rows hold the metrics "a", "b"`},
		{",V1,V2\na,1,2\nb,3,4\n", "b", "[3 4]"},
		// Dates and zones.
		{"Date,Agent,Time\n2026-03-01,Ann,09:00\n2026-03-02,Bo,10:00\n", "time", "[0 25]"},
		{"Time,Date\n09:00,01.03.2026\n08:00,02.03.2026\n", "time", "[0 23]"},
		{"Day,Agent,Time\n1,Ann,09:00\n3,Bo,10:00\n", "time", "[0 49]"},
		{"Date,Agent,Time\n20260228,Ann,09:00\n20260301,Bo,10:00\n", "time", "[0 25]"},
		{"Date,Agent,Time\n03/04/2026,Ann,09:00\n03/04/2026,Bo,10:00\n", "time", "[0 1]"},
		{"Start date,End date,Start time\n2026-03-01,2026-03-05,09:00\n2026-03-02,2026-03-09,10:00\n", "3", "[0 25]"},
		{"Opened,Agent,Time\n2026-03-01,Ann,09:00\n2026-03-02,Bo,10:00\n", "time", "set `date: \"Opened\"`"},
		{"t\n2026-03-29 01:30:00 CET\n2026-03-29 03:30:00 CEST\n2026-03-29 02:30:00 UTC\n", "t", "[0 1 2]"},
		{"t x\n2026-03-29 01:30:00 CET 1\n2026-03-29 03:30:00 CEST 2\n", "t", "[0 1]"},
		{"2026-03-29 01:30:00 CET 1\n2026-03-29 03:30:00 CEST 2\n", "1", "[0 1]"},
		{"t\nSun Mar  8 01:30:00 CST 2026\nSun Mar  8 03:30:00 CDT 2026\n", "t", "[0 1]"},
		{"t\n2026-03-08 01:30 IST\n2026-03-08 03:30 IST\n", "t", "[0 2]"},
		{"t\n2026-03-08 01:30 IST\n2026-03-08 03:30 UTC\n", "t", "IST has several meanings"},
		{"[10/Oct/2026:13:55:36 +0200]\n[10/Oct/2026:13:55:36 +0100]\n", "", "[0 1]"},
		{"[10/Oct/2026:13:55:36 +0200] 1\n[10/Oct/2026:13:55:36 +0100] 2\n", "1", "[0 1]"},
		{"t,x\n2026-03-08 01:30,-1000\n2026-03-08 03:30,-1100\n", "t", "[0 2]"},
		// Formats.
		{"\"BehaviorSpace results (NetLogo 6.4.0)\"\n\"[run number]\",\"1\",\"2\"\n", "1", "table output"},
		{"version 3\nrun a\nvector 0 m x ETV\n0 1 2\n", "", "f:4: the row does not fit"},
	} {
		got := picked(c.content, Options{ZeroIsData: true}, c.column)
		if got != c.want && (c.want[0] == '[' || !strings.Contains(got, c.want)) {
			t.Errorf("column %q of %q: got %s, want %s", c.column, c.content, got, c.want)
		}
	}
}

func TestSettingsAreNeverLeftOut(t *testing.T) {
	for last, want := range map[string]string{"mean": "[1 5 3]", "#3": "[1 5 3]", "Total": "[1 5 3] doubt"} {
		if got := picked("name,x\nmin,1\nmax,5\n"+last+",3\n", Options{Settings: true}, "x"); got != want {
			t.Errorf("with %s last: got %s, want %s", last, got, want)
		}
	}
}

func TestTheReleasedReadingKeepsItsFaults(t *testing.T) {
	for content, want := range map[string]string{
		",0\n0,5\n1,7\n":                                  "[0 5 7]",
		"who,x\n#2,1\nAnn,2\n":                            "[2]",
		"run,x\n1,1\n2,2\nMean,1.5\nMin,1\n":              "[1 2 1.5 1]",
		"Time,Date\n09:00,2026-03-01\n":                   "[0]",
		"who,x\nAnn,1\nBo,2\nTotal,3\n":                   `f:4: the last row, "Total", sums up`,
		"n,x\n1,81%\n":                                    "is not a number",
		"n,t,d\n1,09:00,2026-03-01\n2,10:00,2026-03-02\n": "[0 1]",
	} {
		if got := picked(content, Options{Released: true}, "2"); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", content, got, want)
		}
	}
}

func TestALongFileIsReadInPiecesAsItIsWhole(t *testing.T) {
	note := strings.Repeat("é", 150)
	for _, end := range []string{"\r\n", "\r"} {
		var text strings.Builder
		text.WriteString("note,x" + end)
		var want []float64
		for text.Len() < longFileBytes+pieceBytes/4 {
			fmt.Fprintf(&text, "\"%s%s%[1]s\",%[3]d%[2]s", note, end, len(want))
			want = append(want, float64(len(want)))
		}
		table, remove, err := Read(strings.NewReader(text.String()+"Total,1"+end), Options{Name: "f"})
		defer remove()
		if err != nil {
			t.Fatal(err)
		}
		if got, err := table.Numbers(1); err != nil || !slices.Equal(got, want) ||
			table.Line(len(want)-1) != 2*len(want) {
			t.Errorf("%q: %d values of %d, %v", end, len(got), len(want), err)
		}
	}
}

func TestFaultsInLaterPiecesAreReported(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	const rows = longFileBytes/200 + 9
	text := strings.Repeat(strings.Repeat(" ", 198)+"1\n", rows)
	write := func(text string) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write(text + "\x00\n")
	if _, err := ReadFile(path, Options{}); !strings.Contains(fmt.Sprint(err), fmt.Sprintf("line %d holds", rows+1)) {
		t.Errorf("got %v", err)
	}
	write(text)
	table, err := ReadFile(path, Options{})
	if err != nil {
		t.Fatal(err)
	}
	write("1\n")
	if _, err := table.Numbers(0); !strings.Contains(fmt.Sprint(err), "changed") {
		t.Errorf("got %v", err)
	}
}
