package analyze

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func toolFile(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile("../../datafile/testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// estimates gives each metric as "group name mean n", and ends in "doubt" if the reading is in doubt.
func (r *Report) estimates() string {
	var all []string
	for _, m := range r.Metrics {
		all = append(all, strings.TrimSpace(fmt.Sprintf("%s %s %.10g %d", m.Group, m.Name, m.Mean, m.Values)))
	}
	if slices.Contains(r.codes(), "doubtful-table") || slices.Contains(r.codes(), "skipped-lines") {
		all = append(all, "doubt")
	}
	return strings.Join(all, "; ")
}

func TestFilesThatToolsWrote(t *testing.T) {
	const both = "wait 100 6; loss 0.35 6"
	for _, c := range []struct {
		file string
		opts Options
		want string
		says string
	}{
		{file: "pandas-series.csv", want: "0 100 6", says: "Column 1 is an index"},
		{file: "pandas-series-bare.csv", want: "0 100 6; doubt", says: "--header none"},
		{file: "pandas-matrix.csv", want: "mean 100 3", says: "Line 1 is the header"},
		{file: "pandas-matrix-bare.csv", want: "mean 100 3", says: "Line 1 is the header"},
		{file: "pandas-frame.csv", want: both},
		{file: "pandas-read-back.csv", want: both, says: "Column 2 is an index"},
		{file: "pandas-printed.txt", want: both},
		{file: "pandas-transposed.csv", want: both},
		{file: "pandas-stacked.csv", want: both},
		{file: "pandas-long.csv", want: both, says: `"name" names the metric`},
		{file: "pandas-long.csv", opts: Options{Columns: []string{"Loss"}}, want: "loss 0.35 6"},
		{file: "pandas-long.csv", opts: Options{Columns: []string{"value"}}, want: both},
		{file: "pandas-long.csv", opts: Options{By: []string{"none"}}, want: "value 50.175 6"},
		{file: "pandas-described.csv", want: both, says: `"count", "mean", "std"`},
		{file: "pandas-mesa.csv", says: `params with one value: "width"`, want: "N=10,rate=0.5 wait 115 6; " +
			"N=10,rate=0.8 wait 118 6; N=20,rate=0.5 wait 125 6; N=20,rate=0.8 wait 128 6"},
		{file: "r-frame.csv", want: both},
		{file: "r-unquoted.txt", want: both, says: "Column 1 is an index"},
		{file: "r-tab.txt", want: both},
		{file: "r-comma.txt", want: both},
		{file: "r-semicolon.txt", want: both},
		{file: "r-replicate.csv", want: both, says: "Each row is taken for one metric"},
		{file: "r-replicate.txt", opts: Options{Columns: []string{"loss"}}, want: "loss 0.35 6"},
		{file: "r-sweep.csv", opts: Options{Columns: []string{"wait"}}, want: "wait 108 6; doubt",
			says: "--by servers --by load"},
		{file: "r-sweep.csv", opts: Options{By: []string{"load"}, Columns: []string{"wait"}},
			want: "0.5 wait 106.5 6; 0.8 wait 109.5 6; doubt", says: "--by load --by servers"},
		{file: "r-sweep.csv", opts: Options{By: []string{"servers", "load"}}, want: "servers=1,load=0.5 wait 106 6; " +
			"servers=2,load=0.5 wait 107 6; servers=1,load=0.8 wait 109 6; servers=2,load=0.8 wait 110 6"},
		{file: "behaviorspace.csv", want: "density=50 burned 3 2; density=60 burned 12.5 2", says: `"[step]"`},
		{file: "behaviorspace.csv", opts: Options{Final: true},
			want: "density=50 burned 5.5 2; density=60 burned 25 2"},
		{file: "jobs.swf", opts: Options{Columns: []string{"run", "Wait Time"}},
			want: "run_time 2.5 4; wait_time 1.25 4",
			says: "Standard Workload Format"},
		{file: "run.vec", says: "averaged over time", want: "Net.queue.queueLength:vector 1.25 2; " +
			"Net.the sink.lifeTime:vector 4 3; Net.source.gap:vector 8 2"},
		{file: "access.log", want: "bytes 2250 4", says: `"status"`},
	} {
		r := mustAnalyze(t, toolFile(t, c.file), c.opts)
		if got := r.estimates(); got != c.want || !strings.Contains(fmt.Sprint(r.Notes, r.Warnings), c.says) {
			t.Errorf("%s with %+v:\n got %s\nwant %s, and %q in %q %v", c.file, c.opts, got, c.want, c.says, r.Notes,
				r.Warnings)
		}
	}
}

func TestTablesWithRowsThatAreNotWhatTheySeem(t *testing.T) {
	for text, want := range map[string]string{
		"scenario,replication,x\n#2,0,1\n#2,1,3\n2,0,5\n2,1,7\n% 3,0,9\n% 3,1,11\n": "#2 x 2 2; 2 x 6 2; % 3 x 10 2",
		"scenario,replication,x\n#1,0,1\n#1,1,3\n//b,0,5\n//b,1,7\n":                "#1 x 2 2; //b x 6 2",
		"scenario,replication,x\nmin,0,1\nmin,1,3\nmean,0,5\nmean,1,7\n":            "min x 2 2; mean x 6 2",
		"scenario,run,x\na,1,1\na,2,3\na,Mean,2\nb,1,5\nb,2,7\nb,Mean,6\n":          "a x 2 2; b x 6 2",
		"run,x\n1,1.5\n2,4\n3,3.5\nMean,3\nStd dev,1.32\nMin,1.5\n":                 "x 3 3",
		"x\n1.5\n4\n3.5\n9\n":                                                                           "x 4.5 4; doubt",
		"run,x,y\n1,1.5,2\n2,4,3\n3,3.5,4\n,9,9\n":                                                      "x 4.5 4; y 4.5 4; doubt",
		"rep,cost,busy\n-,$,%\n1,$10.50,81%\n2,\"$1,000.50\",79%\n":                                     "cost 505.5 2; busy 0.8 2",
		",V1,V2,V3\nmean,1,2,6\nmax,4,5,9\ntotal,7,8,9\n":                                               "mean 3 3; max 6 3; total 8 3",
		"metric,Rep 1,Rep 2,Mean\nwait,1,3,2\nbusy,80%,90%,85%\n":                                       "wait 2 2; busy 0.85 2",
		"month,rep1,rep2\nJan,1,5\nFeb,3,3\n":                                                           "mean 3 2",
		"scenario,iteration,x\na,0,1\na,1,3\nb,0,7\nb,1,5\n":                                            "a x 2 2; b x 6 2",
		"name,value\nAnn,1\nBo,5\nCy,3\n":                                                               "value 3 3",
		"run,policy,x,y\n1,fifo,1,2\n2,fifo,3,4\n1,lifo,5,6\n2,lifo,7,8\n":                              "fifo x 2 2; fifo y 3 2; lifo x 6 2; lifo y 7 2",
		"time,name,key,value,replication\n1,c0,a,1,1\n1,c0,b,5,1\n2,c1,a,3,1\n1,c0,a,4,2\n3,c0,b,7,2\n": "a 3 2; b 6 2",
		"load,x\n" + strings.Repeat("0.5,1\n0.8,5\n0.5,3\n0.8,7\n0.5,2\n0.8,6\n",
			2): "load 0.65 12; x 4 12; doubt",
		`"","V1","V2","V3","V4","V5"` +
			"\n\"1\",1,2,3,4,5\n\"2\",11,12,13,14,15\n": "mean 8 5; doubt",
	} {
		if r := mustAnalyze(t, text, Options{}); r.estimates() != want {
			t.Errorf("%q:\n got %s\nwant %s; %q %v", text, r.estimates(), want, r.Notes, r.Warnings)
		}
	}
}

// shapes write the values of metrics, which have one for each replication.
var shapes = map[string]func(names []string, values [][]string) (rows [][]string){
	"clean": func(names []string, values [][]string) [][]string { return slices.Concat([][]string{names}, values) },
	"index": func(names []string, values [][]string) [][]string { return labelled("", 0, names, values) },
	"row names": func(names []string, values [][]string) [][]string {
		rows := labelled("", 1, names, values)
		rows[0] = names
		return rows
	},
	"units": func(names []string, values [][]string) [][]string {
		units := slices.Concat([]string{"-", "s"}, slices.Repeat([]string{"-"}, len(names)-1))
		return slices.Insert(labelled("run", 1, names, values), 1, units)
	},
	"closing rows": func(names []string, values [][]string) [][]string {
		return append(labelled("Replication", 1, names, values), append([]string{"Mean"}, values[0]...),
			append([]string{"Std dev"}, values[1]...), append([]string{"Min"}, values[2]...))
	},
	"marked names": func(names []string, values [][]string) [][]string {
		rows := labelled("case", 1, names, values)
		for i, row := range rows[1:] {
			row[0] = []string{"#", "a", "%", "//"}[i%4] + row[0]
		}
		return rows
	},
	"commented out": func(names []string, values [][]string) [][]string {
		return slices.Insert(labelled("seed", 1, names, values), 2, append([]string{"#7"}, values[0]...))
	},
	"stacked": func(names []string, values [][]string) [][]string {
		rows := [][]string{{"replication", "name", "value"}}
		for i, row := range values {
			for j, name := range names {
				rows = append(rows, []string{strconv.Itoa(i + 1), name, row[j]})
			}
		}
		return rows
	},
	"across": func(names []string, values [][]string) [][]string {
		rows := make([][]string, len(names)+1)
		for i, row := range labelled("", 0, names, values) {
			for j, cell := range row {
				rows[j] = append(rows[j], cell)
			}
			if i > 0 {
				rows[0][i] = "V" + strconv.Itoa(i)
			}
		}
		return rows
	},
	"percentages": func(names []string, values [][]string) [][]string {
		rows := labelled("run", 1, names, values)
		for _, row := range rows[1:] {
			row[1] = strings.Replace(row[1], ".", "", 1) + "%"
		}
		return rows
	},
	"money": func(names []string, values [][]string) [][]string {
		rows := labelled("run", 1, names, values)
		for _, row := range rows[1:] {
			row[1] = "€" + row[1]
		}
		return rows
	},
	"behaviorspace": func(names []string, values [][]string) [][]string {
		rows := labelled("[run number]", 1, names, values)
		for i := range rows {
			rows[i] = slices.Insert(rows[i], 1,
				map[bool][]string{true: {"size", "[step]"}, false: {"9", "50"}}[i == 0]...)
		}
		return slices.Concat([][]string{{"BehaviorSpace results (NetLogo 6.4.0)"}, {"10/10/2026 13:55:36:120 +0200"}},
			rows)
	},
}

func labelled(heading string, from int, names []string, values [][]string) [][]string {
	rows := [][]string{append([]string{heading}, names...)}
	for i, row := range values {
		rows = append(rows, append([]string{strconv.Itoa(from + i)}, row...))
	}
	return rows
}

func TestOneTableInEveryShapeGivesOneAnswer(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 18))
		names := []string{"wait", "loss", "cost", "busy"}[:1+random.IntN(4)]
		values, sums := make([][]string, 4+random.IntN(12)), make([]int, len(names))
		for i := range values {
			for j := range names {
				cents := 5000 + random.IntN(5000)
				values[i], sums[j] = append(values[i], fmt.Sprintf("%d.%02d", cents/100, cents%100)), sums[j]+cents
			}
		}
		var want []string
		for j, name := range names {
			want = append(want,
				fmt.Sprintf("%s %.10g %d", name, float64(sums[j])/100/float64(len(values)), len(values)))
		}
		separator := []string{",", ";", "\t", "|"}[seed%4]
		for shape, write := range shapes {
			text := ""
			for _, row := range write(names, values) {
				text += strings.Join(row, separator) + "\n"
			}
			if separator == ";" && shape != "behaviorspace" {
				text = strings.ReplaceAll(text, ".", ",")
			}
			if r := mustAnalyze(t, text, Options{}); r.estimates() != strings.Join(want, "; ") {
				t.Errorf("seed %d, %s: %q\n got %s\nwant %s; %v", seed, shape, text, r.estimates(), want, r.Warnings)
			}
		}
	}
}

func TestOrdinaryTablesRaiseNoDoubt(t *testing.T) {
	doubts := 0
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 1))
		waits, series := "0\n", "replication,blocked,wait\n"
		for i := range 24 {
			waits += fmt.Sprintf("%.2f\n", random.ExpFloat64())
			series += fmt.Sprintf("%d,%d,%d\n", i/8, random.IntN(2), random.IntN(9))
		}
		for _, text := range []string{waits, series, ar1(seed, 0.5, 10, 12, 3)} {
			if strings.HasSuffix(mustAnalyze(t, text, Options{}).estimates(), "doubt") {
				doubts++
			}
		}
	}
	if doubts > 3 {
		t.Errorf("%d of 300 ordinary tables are doubted", doubts)
	}
}
