package datafile

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func elapsed(cells string, opts Options, origin string) ([]float64, error) {
	opts.Name = "f"
	t, err := Parse([]byte("when\n"+strings.ReplaceAll(cells, "|", "\n")), opts)
	if err != nil {
		return nil, err
	}
	return t.Elapsed(0, origin, time.Minute)
}

func TestSpellingsOfDatesGiveTheSameTimes(t *testing.T) {
	want := []float64{0, 90, 24 * 60}
	for _, cells := range []string{
		"2026-03-12 11:30:00|2026-03-12 13:00:00|2026-03-13 11:30:00",
		"2026-03-12T11:30:00.000Z|2026-03-12T14:00:00+01:00|2026-03-13T06:30:00-0500",
		"2026/03/12 11:30|2026/03/12 13:00|2026/03/13 11:30",
		"12/03/2026 11:30|12/03/2026 13:00|13/03/2026 11:30",
		"3/12/2026 11:30 AM|3/12/2026 1:00 PM|3/13/2026 11:30 AM",
		"3/12/26 11:30|3/12/26 13:00|3/13/26 11:30",
		"03.04.2026 11:30|03.04.2026 13:00|04.04.2026 11:30",
		"12 Mar 2026 11:30|12-MAR-26 13:00|13 March 2026 11:30",
		"Mar 12, 2026 11:30|Mar 12, 2026 13:00|March 13, 2026, 11:30",
		"2024-02-28 23:00|2024-02-29 00:30|2024-02-29 23:00",
		"11:30|13:00:00|35:30:00",
	} {
		if got, err := elapsed(cells, Options{}, ""); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v", cells, got, err)
		}
	}
}

func TestTimesOfDayTakeTheDatesBesideThem(t *testing.T) {
	for content, want := range map[string]float64{
		"Date,Time\n2026-03-01,09:00\n2026-03-02,10:00\n":                                  25,
		"date time n\n2026-03-01 09:00 1\n2026-03-02 08:00 2\n":                            23,
		"Datum;Uhrzeit\n01.03.2026;09:00\n02.03.2026;10:00\n":                              25,
		"3/12/2026,9:00 AM,5\n3/13/2026,1:00 PM,6\n":                                       28,
		"call_date,call time\n2026-03-01 00:00:00,9:00:00\n2026-03-02 00:00:00,10:00:00\n": 25,
		"date of birth,time\n1970-03-01,09:00\n1980-03-02,10:00\n":                         1,
		"day,when\n2026-03-01,2026-05-01 09:00\n2026-03-02,2026-05-01 10:00\n":             1,
	} {
		table, err := Parse([]byte(content), Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got, err := table.Elapsed(1, "", time.Hour); err != nil || !slices.Equal(got, []float64{0, want}) {
			t.Errorf("%q: got %v, %v; want 0 and %v", content, got, err, want)
		}
	}
}

func TestDateOrderAndOrigin(t *testing.T) {
	for _, c := range []struct {
		cells, order, origin string
		want                 []float64
	}{
		{"03/04/2026|04/04/2026", "dmy", "", []float64{0, 24 * 60}},
		{"03/04/2026|04/04/2026", "mdy", "", []float64{0, 31 * 24 * 60}},
		{"2026-03-04 09:05|2026-03-04 09:06:30", "", "09:00", []float64{5, 6.5}},
		{"2026-03-04 09:05+02:00", "", "2026-03-04 08:00", []float64{65}},
		{"09:05|12:00 PM", "", "9:00", []float64{5, 180}},
	} {
		if got, err := elapsed(c.cells, Options{DateOrder: c.order}, c.origin); err != nil ||
			!slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, %v; want %v", c.cells, got, err, c.want)
		}
	}
}

func TestDoubtfulTimesAreRefused(t *testing.T) {
	for cells, want := range map[string]string{
		"03/04/2026 09:00|03/04/2026 10:00":  `f:2: column "when": "03/04/2026 09:00" can be read as more than one date`,
		"14/03/26|15/03/26":                  "`date_order: dmy` or `date_order: ymd`",
		"13/03/2026|03/14/2026":              `f:3: column "when": "03/14/2026" is no date in this column's order, dmy`,
		"2026-02-28|2026-02-30":              `f:3: column "when": "2026-02-30" is no date`,
		"2026-03-04 09:00Z|2026-03-04 10:00": "some rows have a time zone",
		"2026-03-04 09:00|10:00":             "some rows have a date",
		"2026-03-04|2026-03-05|soon":         `f:4: column "when": "soon" is not a date`,
		"2026-03-04|2926-03-04":              "centuries",
	} {
		if got, err := elapsed(cells, Options{}, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, %v; want an error with %q", cells, got, err, want)
		}
	}
}

func TestDurations(t *testing.T) {
	table, err := Parse([]byte("a,b,c\n0:01:30.1,1:30,2026-03-04\n25:00:00,2:00,2026-03-05\n"), Options{})
	if err != nil {
		t.Fatal(err)
	}
	if got, err := table.Durations(0, time.Second); err != nil || !slices.Equal(got, []float64{90.1, 90000}) {
		t.Errorf("got %v, %v", got, err)
	}
	for column, want := range map[int]string{1: "may be hours and minutes or minutes and seconds", 2: "point in time"} {
		if _, err := table.Durations(column, time.Second); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
