package lcgcheck

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/portable/lcg"
)

func TestConditionsHoldExactlyAtFullPeriod(t *testing.T) {
	for m := uint64(3); m <= 24; m++ {
		longest := int64(0)
		for a := uint64(1); a < m; a++ {
			for c := range m {
				f := lcg.Map{A: a, C: c, M: m}
				conditions, full := hullDobell(f), int64(m)
				if c == 0 {
					conditions, full = primitiveRoot(f, 1), int64(m-1)
					longest = max(longest, f.Period(1).Int64())
				}
				all := !slices.ContainsFunc(conditions, func(c Condition) bool { return !c.Holds })
				if period := f.Period(1).Int64(); all != (period == full) {
					t.Errorf("%+v has period %d and conditions %v", f, period, conditions)
				}
			}
		}
		if got := carmichael(lcg.Map{M: m}).Int64(); got != longest {
			t.Errorf("the longest period modulo %d is %d, not %d", m, longest, got)
		}
	}
}

// The squared lengths are those of Table 1 in section 3.3.4 of Knuth's Seminumerical Algorithms.
func TestKnownGenerators(t *testing.T) {
	for _, c := range []struct {
		f       lcg.Map
		squares []float64
		fault   string
	}{
		{lcg.Map{A: 16807, M: 1<<31 - 1}, []float64{282475250, 408197, 21682, 4439, 895}, ""},
		{lcg.Map{A: 48271, M: 1<<31 - 1}, []float64{1990735345, 1433881, 47418, 4404, 1402}, ""},
		{lcg.Map{A: 65539, M: 1 << 31}, []float64{536936458, 118, 116, 116, 116},
			"every 3 successive values lie on planes"},
	} {
		r := Check(c.f, 1)
		for i, want := range c.squares {
			if got := math.Round(math.Pow(r.Lattices[i].Gap, -2)); got != want {
				t.Errorf("%+v in %d dimensions: %v, want %v", c.f, i+2, got, want)
			}
		}
		if faults := strings.Join(r.Faults, "; "); !strings.HasPrefix(faults, c.fault) ||
			c.fault == "" && faults != "" {
			t.Errorf("%+v has the faults %q", c.f, faults)
		}
	}
}

func TestSpectralTestEqualsExhaustiveSearch(t *testing.T) {
	const m = 251
	for a := int64(1); a < m; a++ {
		least := int64(m * m)
		for i := int64(1); i < 10*19*19; i++ {
			x, y, z := i/361, (i/19+9)%19-9, (i+9)%19-9
			if (x+y*a+z*a*a)%m == 0 {
				least = min(least, x*x+y*y+z*z)
			}
		}
		if got := math.Round(math.Pow(spectralTest(big.NewInt(a), big.NewInt(m), 3).Gap, -2)); got != float64(least) {
			t.Errorf("a = %d: %v, want %d", a, got, least)
		}
	}
}

// Successive values are correlated by about (1 - 6c/m + 6(c/m)²)/a (Greenberger, 1961).
func TestSerialCorrelation(t *testing.T) {
	if r := Check(lcg.Map{A: 5, C: 13849, M: 1 << 16}, 0); math.Abs(r.Correlations[0]) > 1e-3 {
		t.Errorf("at the root of the formula: %+v", r)
	}
	r := Check(lcg.Map{A: 5, C: 1, M: 1 << 16}, 0)
	if math.Abs(r.Correlations[0]-0.2) > 1e-3 || math.Abs(r.Correlations[1]-0.04) > 1e-3 ||
		!strings.Contains(fmt.Sprint(r.Faults), "values 1 apart") {
		t.Errorf("%+v", r)
	}
}
