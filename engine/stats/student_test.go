package stats

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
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
			v[i], err = strconv.ParseFloat(row[i], 64)
			if err != nil {
				t.Fatal(err)
			}
		}
		if got := StudentT(v[1], v[0]); !near(got, v[2], 1e-12) {
			t.Errorf("StudentT(%g, %g) = %.16g, want %.16g", v[1], v[0], got, v[2])
		}
	}
}

// The values are mpmath's, at 40 digits.
func TestStudentTAtOrdinaryAndExtremeLevels(t *testing.T) {
	for _, c := range []struct{ confidence, df, want float64 }{
		{0.95, 1, 12.706204736174693},
		{0.95, 9, 2.262157162798205},
		{0.99, 29, 2.7563859036706051},
		{0.999, 999, 3.3002924403987352},
		{0.5, 4, 0.74069708411268263},
		{0.01, 3, 0.013604054691036679},
		{0.95, 7.5, 2.333039626864974},
		{0.99995, 2, 141.41605288121471},
		{0.99995, 59, 4.3761175441456888},
		{0.99999975, 400, 5.2480246636348906},
		{0.999999999999, 1, 636633855803.5593},
		{0.999999999999, 30, 11.722018886810611},
		{0.999999999999, 9000, 7.1407912660754116},
		{0.999999999999, 11000, 7.1389200478405061},
		{0.95, 799, 1.9629374611056078},
		{0.95, 800, 1.962933738727791},
		{0.95, math.Inf(1), 1.959963984540054},
		{1e-20, 1, math.Pi / 2 * 1e-20},
	} {
		if got := StudentT(c.confidence, c.df); !near(got, c.want, 1e-12) {
			t.Errorf("StudentT(%v, %v) = %.17g, want %.17g", c.confidence, c.df, got, c.want)
		}
	}
}

// The monitor's short cuts rest on both properties.
func TestStudentTFallsWithDFAndStaysAboveItsFloor(t *testing.T) {
	for _, confidence := range []float64{0.01, 0.5, 0.8, 0.95, 0.9999, 1 - 1e-10} {
		z, before := normalCritical(confidence), math.Inf(1)
		for df := 1.0; df < 1e7; df = math.Ceil(df * 1.05) {
			got := StudentT(confidence, df)
			if !(got < before && got >= studentFloor(z, df)*(1-1e-13)) {
				t.Fatalf("StudentT(%v, %v) = %v, after %v, with floor %v", confidence, df, got, before,
					studentFloor(z, df))
			}
			before = got
		}
	}
}

func TestStudentTOutsideItsDomain(t *testing.T) {
	for _, c := range [][2]float64{{0, 5}, {1, 5}, {95, 5}, {math.NaN(), 5}, {0.95, 0}, {0.95, math.NaN()}} {
		if got := StudentT(c[0], c[1]); !math.IsNaN(got) {
			t.Errorf("StudentT(%v, %v) = %v, want NaN", c[0], c[1], got)
		}
	}
}
