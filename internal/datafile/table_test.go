package datafile

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func column(content string, opts Options, name string) ([]float64, error) {
	opts.Name = "f"
	t, err := Parse([]byte(content), opts)
	if err != nil {
		return nil, err
	}
	i, err := t.Find(name)
	if err != nil {
		return nil, err
	}
	return t.Numbers(i)
}

func wantColumn(t *testing.T, content string, opts Options, name string, want ...float64) {
	t.Helper()
	if got, err := column(content, opts, name); err != nil || !slices.Equal(got, want) {
		t.Errorf("column %q of %q: got %v, %v; want %v", name, content, got, err, want)
	}
}

func TestFormsOfOneTableGiveTheSameValues(t *testing.T) {
	for _, content := range []string{
		"arrival,service\n5,2.5\n6,1234.5\n9,3\n",
		"arrival,service\r\n5,2.5\r\n6,1234.5\r\n9,3",
		"arrival\tservice\n5\t2.5\n6\t1234.5\n9\t3\n",
		"arrival\t\tservice\n5\t\t2.5\n6\t1234.5\n9\t\t3\n",
		"arrival|service\n5|2.5\n6|1234.5\n9|3\n",
		"| arrival | service |\n|---|---|\n| 5 | 2.5 |\n| 6 | 1234.5 |\n| 9 | 3 |\n",
		"  arrival   service\n  -------   -------\n   5   2.5\n   6   1234.5  # slow\n   9   3\n",
		"arrival time   service\n5 2.5\n6 1234.5\n9 3\n",
		"arrival service\n5 2,5\n6 1234,5\n9 3\n",
		"arrival;service\n5;2,5\n6;1234,5\n9;3\n",
		"arrival;service\n5;2,5\n6;1.234,5\n9;3\n",
		"arrival;service\n5;2,5\n6;1 234,5\n9;3\n",
		"arrival;service\n5;2,5\n6;1\u202f234,5\n9;3\n",
		"arrival;service\n5;2.5\n6;1'234.5\n9;3\n",
		"arrival,service\n5,2.5\n6,\"1,234.5\"\n9,3\n",
		"arrival,service\n5,\"2,5\"\n6,\"1234,5\"\n9,3\n",
		"\"arrival\",\"service\"\n\"5\",\"2.5\"\n\"6\",\"1234.5\"\n\"9\",\"3\"\n",
		" Arrival , SERVICE \n5, 2.5\n6, 1.2345e3\n9, +3.\n",
		"arrival,Service (min)\n5,２.５\n6,1234.5\n9,3\n",
		"arrival,service,\n5,2.5,\n6,1234.5,\n9,3,\n,,\n,,\n",
		"\n\narrival,service\n\n5,2.5\n   \n6,1234.5\n# a remark\n9,3\n\n",
		"Calls of 4 March 2026\n\narrival,service\n5,2.5\n6,1234.5\n9,3\n",
		"Calls, March,\n,\narrival,service\n5,2.5\n6,1234.5\n9,3\n",
		"Calls in March; all desks\narrival,service\n5,2.5\n6,1234.5\n9,3\n",
		"Run 7 of 12\narrival service\n5 2.5\n6 1234.5\n9 3\n",
		"Exported,2026-03-04\nRows,3\n\nname,service\nAnn,2.5\nBo,1234.5\nCy,3\n",
		"Times,Times\narrival,service\nmin,min\n5,2.5\n6,1234.5\n9,3\n",
		"# made by sim 2.1\n# arrival,service\n5,2.5\n6,1234.5\n9,3\n",
		"# arrival service\n5.0e+00 2.5e+00\n6.0e+00 1.2345e+03\n9.0e+00 3.0e+00\n",
		"# arrival,service\n5 2.5\n6 1234.5\n9 3\n",
		"% arrival service\n5 2.5\n6 1234.5\n9 3\n",
		"sep=;\narrival;service\n5;2.5\n6;1234.5\n9;3\n",
		"```csv\narrival,service\n5,2.5\n6,1234.5\n9,3\n```\n",
		",arrival,service\n0,5,2.5\n1,6,1234.5\n2,9,3\n",
		"\"arrival\" \"service\"\n\"1\" 5 2.5\n\"2\" 6 1234.5\n\"3\" 9 3\n",
		"note,service\n\"a, \"\"b\"\"\nc\",2.5\n5\" nail,1234.5\n\"x\" y,3\n",
		"room,service\nRoom 101 A,2.5\nRoom 102 B,1234.5\nRoom 103 C,3\n",
		"tags,service\na;b,2.5\nc;d,1234.5\ne;f,3\n",
		"when service\n2026-03-04 09:00:00 2.5\n2026-03-04 09:01:00 1234.5\n2026-03-04 09:02:00 3\n",
		"date time service\n2026-03-04 09:00:00 2.5\n2026-03-04 09:01:00 1234.5\n2026-03-04 09:02:00 3\n",
		"service,remark\n2.5,late\n1234.5\n3\n",
		"service\n2.5\n1234.5\n3\n",
		"service\n2,5\n1234,5\n3,0\n",
		"Desk 4\n\nservice\n2.5\n1234.5\n3\n",
	} {
		wantColumn(t, content, Options{}, "service", 2.5, 1234.5, 3)
	}
}

func TestFilesWithoutAHeader(t *testing.T) {
	wantColumn(t, "  35\n  24\n", Options{}, "", 35, 24)
	wantColumn(t, "7\n", Options{}, "", 7)
	wantColumn(t, "run 2\n7\n8\n", Options{}, "", 7, 8)
	wantColumn(t, "service time\n1\n2\n", Options{}, "Service_Time", 1, 2)
	wantColumn(t, "  12.448    13.919\n  22.242     4.606\n", Options{}, "2", 13.919, 4.606)
	wantColumn(t, "112,448 113,919\n122,242 0,606\n", Options{}, "2", 113.919, 0.606)
	wantColumn(t, "100 200\n300 400\n", Options{}, "1", 100, 300)
	wantColumn(t, "1.5,2\n2.5,4\n", Options{}, "2", 2, 4)
	wantColumn(t, "1, 2\n3, 4\n", Options{}, "2", 2, 4)
	wantColumn(t, "100,200,300\n400,500,600\n", Options{}, "3", 300, 600)
	wantColumn(t, "1,5\n3\n2,25\n", Options{}, "", 1.5, 3, 2.25)
	wantColumn(t, "1,5\n2,05\n", Options{}, "", 1.5, 2.05)
	wantColumn(t, "Monday's calls\n1.5;2\n2.5;4\n", Options{}, "2", 2, 4)
	wantColumn(t, "Ann,2\nBo,4\n", Options{}, "2", 2, 4)
	wantColumn(t, "-1.5\n\u22122\n", Options{}, "", -1.5, -2)
}

func TestAHeaderBelowATitleIsNoRowOfUnits(t *testing.T) {
	const rows = "2026-03-02 09:06,15.1\n2026-03-02 09:26,1.8\n"
	wantColumn(t, "Details,Values\narrived,minutes\n"+rows, Options{}, "minutes", 15.1, 1.8)
	wantColumn(t, "arrived,service\nyyyy-mm-dd hh:mm,minutes\n"+rows, Options{}, "service", 15.1, 1.8)
	wantColumn(t, "arrived,service\n,minutes\n"+rows, Options{}, "service", 15.1, 1.8)
}

func TestOptionsSettleWhatIsOpen(t *testing.T) {
	wantColumn(t, "5,2\n6,4\n", Options{Several: true}, "1", 5, 6)
	wantColumn(t, "5,2\n6,4\n", Options{Separator: ","}, "1", 5, 6)
	wantColumn(t, "5,2\n6,4\n", Options{Decimal: ","}, "1", 5.2, 6.4)
	wantColumn(t, "x\n1,234\n", Options{Decimal: ","}, "x", 1.234)
	wantColumn(t, "x\n1,234\n", Options{Decimal: "."}, "x", 1234)
	wantColumn(t, "x;y\n1,234;0,5\n", Options{}, "x", 1.234)
	wantColumn(t, "x;y\n1,234;0.5\n", Options{}, "x", 1234)
	wantColumn(t, "2024,2025\n1,2\n3,4\n", Options{Header: 1}, "2025", 2, 4)
	wantColumn(t, "1 2 3\na,b\n1,2\n3,4\n", Options{Header: 2}, "b", 2, 4)
	wantColumn(t, "id,2\n3,4\n5,6\n", Options{Header: NoHeader}, "2", 2, 4, 6)
	wantColumn(t, "\xe2\xf0\xe5\xec\xff\n1\n", Options{Encoding: "windows-1251"}, "ВРЕМЯ", 1)
	wantColumn(t, "dure\u0301e\n1\n", Options{}, "Durée", 1)
}

func TestFaultsAreRefusedWithLineAndCause(t *testing.T) {
	for _, c := range []struct{ content, column, want string }{
		{"", "", "f: the file holds no data"},
		{"# only this\n", "", "f: the file holds no data"},
		{"a,b\n", "a", "f:1: there is a header, but no data"},
		{"a,b\n1,2\n\n3,\n", "b", `f:4: column "b": the cell is empty`},
		{"a,b\n1,\n3,4\n", "b", `f:2: column "b": the cell is empty`},
		{"a,b\n1,2\n3,4\n5\n", "b", `f:4: column "b": the cell is empty`},
		{"a\n1\n\"\"\n2\n", "a", `f:3: column "a": the cell is empty`},
		{"a\nn/a\n1\n2\n", "", `f:2: column "a": "n/a" marks a missing value`},
		{"a\nabout 35\n1\n2\n", "", `f:2: column "a": "about 35" is not a number`},
		{"about 35\n1\n2\n", "", "f:1: the row mixes words and numbers"},
		{"late 3.5\n1\n2\n", "", "f:1: the row mixes words and numbers"},
		{"35 min\n1\n2\n", "", "f:1: the row mixes words and numbers"},
		{"NaN\n1\n2\n", "", `f:1: column 1: "NaN" marks a missing value`},
		{"a\n1\n#N/A\n2\n", "a", `f:3: column "a": "#N/A" marks`},
		{"a,b\n#DIV/0!,1\n2,3\n", "a", `f:2: column "a": "#DIV/0!" marks`},
		{"a\n1\n-inf\n", "a", `f:3: column "a": "-inf" is not finite`},
		{"a\n1\n1e999\n", "a", `f:3: column "a": "1e999" is not finite`},
		{"a\n1\n0x10\n2\n", "a", `f:3: column "a": "0x10" is not a number`},
		{"1O.5\n2\n3\n", "", `f:1: column 1: "1O.5" is not a number`},
		{"a,b\nca. 1,2\n3,4\n5,6\n", "a", `f:2: column "a": "ca. 1" is not a number`},
		{"a,b\n1,2\na,b\n3,4\n", "a", `f:3: column "a": "a" is not a number`},
		{"a,b\n\"x\ny\",1\nz,oops\nw,2\n", "b", `f:4: column "b": "oops" is not a number`},
		{"time,1\n3,4\n5,6\n", "2", "f:1: the row mixes words and numbers"},
		{"x\n1,234\n", "x", `f:2: column "x": "1,234" may have decimals or thousands`},
		{"x,y\n\"1,234\",2\n", "x", `f:2: column "x": "1,234" may have decimals or thousands`},
		{"x;y\n1.234;2\n", "x", `f:2: column "x": "1.234" may have decimals or thousands`},
		{"x;y\n1.5;1\n2,5;1\n", "x", `f:3: column "x": "2,5" does not fit the decimal mark '.' of line 2`},
		{"5,2\n6,4\n", "1", "may be two cells or one number"},
		{"a,b\n1,5,2,5\n3,5,4,5\n", "a", "f:2: the row has 4 cells where the header has 2"},
		{"a,b\n1,2\n3,4,5\n6,7\n", "a", "f:3: the row has 3 cells where the header has 2"},
		{"1 2 3\n4 6\n7 8 9\n1 2 3\n", "2", "f:2: the row has 2 cells where the others have 3"},
		{"a,b\n\"x,1\ny,2\n\"z\",3\n", "b", "f:2: a quote opens a cell"},
		{"a,a\n1,2\n", "a", "f:1: columns 1 and 2 are both called"},
		{"a,b\n1,2\n", "c", `f:1: there is no column "c"; the header has "a", "b"`},
		{"a,b\n1,2\n", "3", "there is no column 3"},
		{"a,b\n1,2\n", "", "choose one with `column:"},
		{"1 2\n", "a", "no header was found"},
		{"a\n2026-03-04\n", "a", "is a date or a time, not a number"},
		{strings.Repeat("1;", MaxColumns+5) + "\n", "1", "more than the limit"},
	} {
		got, err := column(c.content, Options{}, c.column)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q: got %v, %v; want an error with %q", c.content, got, err, c.want)
		}
	}
}

func TestRaggedColumns(t *testing.T) {
	table, err := Parse([]byte("a,b\n1,2\n3,NA\n4\n5\n6\n7\n"), Options{})
	if err != nil {
		t.Fatal(err)
	}
	got, err := table.SparseColumns([]int{0, 1})
	if err != nil || !slices.Equal(got[0], []float64{1, 3, 4, 5, 6, 7}) || got[1][0] != 2 ||
		count(got[1], math.IsNaN) != 5 {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestLinesTakenForTitlesAreReported(t *testing.T) {
	table, err := Parse([]byte("Calls\n# remark\nid,x\nAnn,1\nBo,2\n"), Options{Name: "f"})
	if err != nil {
		t.Fatal(err)
	}
	if got := table.Skipped(); !strings.HasPrefix(got, "f: line 1 is taken for a title") {
		t.Errorf("got %q", got)
	}
	if !slices.Equal(table.Columns(), []string{"id", "x"}) || !slices.Equal(table.Strings(0), []string{"Ann", "Bo"}) ||
		table.Line(1) != 5 || table.IsNumeric(0) {
		t.Errorf("got columns %q, cells %q, line %d", table.Columns(), table.Strings(0), table.Line(1))
	}
}

func TestReadFileNamesTheFile(t *testing.T) {
	dir := t.TempDir()
	huge := filepath.Join(dir, "huge.csv")
	if err := os.WriteFile(huge, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(huge, MaxBytes+1); err != nil {
		t.Skip("no sparse files here:", err)
	}
	for path, want := range map[string]string{dir: "folder", huge: "limit of 2 GiB",
		filepath.Join(dir, "absent.csv"): "absent.csv"} {
		if _, err := ReadFile(path, Options{}); err == nil || !strings.HasPrefix(err.Error(), path) ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", path, err)
		}
	}
}
