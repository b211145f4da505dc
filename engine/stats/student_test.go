package stats

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/simrep/simrep/internal/testenv"
)

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*math.Abs(want)
}

func TestStudentTReferenceTable(t *testing.T) {
	file, err := os.Open(testenv.Reference(t, "student-t.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("%d rows, error %v", len(rows), err)
	}
	for _, row := range rows[1:] {
		var v [3]float64
		for i := range v {
			if v[i], err = strconv.ParseFloat(row[i], 64); err != nil {
				t.Fatal(err)
			}
		}
		if got := StudentT(v[1], v[0]); !near(got, v[2], 1e-12) {
			t.Errorf("StudentT(%g, %g) = %.16g, want %.16g", v[1], v[0], got, v[2])
		}
	}
}
