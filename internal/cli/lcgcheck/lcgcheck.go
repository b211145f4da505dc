// Package lcgcheck judges the constants of a linear congruential generator.
package lcgcheck

import (
	"fmt"
	"math"
	"math/big"

	"gonum.org/v1/gonum/stat"

	"github.com/simrep/simrep/internal/portable/lcg"
)

const (
	maxLag    = 5
	maxSample = 1_000_000
	// A correlation counts when it is this many standard errors from 0.
	significant = 4
	// poorMerit is the spectral merit below which a lattice is called poor.
	poorMerit = 0.2
)

// Report is what is known of a generator from one seed.
type Report struct {
	// Period is that of the seed. Longest is the most that any multiplier gives: m
	// with an increment, and otherwise Carmichael's function of m. Both are decimal.
	Period  string `json:"period"`
	Longest string `json:"longest_period"`
	// FullPeriod says that Period is m or, without an increment, m - 1.
	FullPeriod bool        `json:"full_period"`
	Conditions []Condition `json:"conditions"`
	// Correlations, at lags 1, 2, ..., are over Sample successive values of the cycle.
	Sample       int       `json:"sample"`
	Correlations []float64 `json:"serial_correlations"`
	// Lattices is empty unless the spectral test applies.
	Lattices []Lattice `json:"spectral_test"`
	// Faults holds a sentence for each weakness found.
	Faults []string `json:"faults"`
}

// Condition is one of those that together give a full period.
type Condition struct {
	Text  string `json:"text"`
	Holds bool   `json:"holds"`
}

// Check examines the generator f from a seed below its modulus.
func Check(f lcg.Map, seed uint64) Report {
	period, longest, full := f.Period(seed), f.Modulus(), f.Modulus()
	r := Report{Conditions: hullDobell(f), Lattices: []Lattice{}, Faults: []string{}}
	if f.C == 0 {
		r.Conditions, longest = primitiveRoot(f, seed), carmichael(f)
		full.Sub(full, big.NewInt(1))
	}
	r.Period, r.Longest, r.FullPeriod = period.String(), longest.String(), period.Cmp(full) == 0
	switch {
	case period.Cmp(longest) < 0:
		r.fault("the period is %d, where other constants or another seed would give %d", period, longest)
	case r.FullPeriod:
		r.examineLattices(f.A, f.Modulus())
	case f.M&(f.M-1) == 0 && f.M-1 > 8:
		// The two lowest bits add nothing to the lattice (Knuth, section 3.3.4).
		r.examineLattices(f.A, longest)
	}
	r.correlate(f, seed, period)
	return r
}

func (r *Report) fault(format string, args ...any) {
	r.Faults = append(r.Faults, fmt.Sprintf(format, args...))
}

// hullDobell returns the conditions for period m (Hull and Dobell, 1962).
func hullDobell(f lcg.Map) []Condition {
	primes, coprime, divisible := lcg.PrimeFactors(f.M), true, true
	for _, p := range primes {
		coprime = coprime && f.C%p != 0
		divisible = divisible && f.A%p == 1
	}
	return []Condition{
		{"c and m have no common factor", coprime},
		{fmt.Sprintf("a - 1 is a multiple of every prime factor of m %v", primes), divisible},
		{"a - 1 is a multiple of 4 if m is", f.M%4 != 0 || f.A%4 == 1},
	}
}

// primitiveRoot returns the conditions for period m - 1 without an increment.
func primitiveRoot(f lcg.Map, seed uint64) []Condition {
	return []Condition{
		{"m is prime", lcg.PrimeFactors(f.M)[0] == f.M},
		{"a is a primitive root of m (its powers take m - 1 values)",
			f.Period(1).Cmp(new(big.Int).SetUint64(f.M-1)) == 0},
		{"the seed is not 0", seed != 0},
	}
}

// carmichael returns the highest multiplicative order modulo f's modulus.
func carmichael(f lcg.Map) *big.Int {
	highest := big.NewInt(1)
	for _, p := range lcg.PrimeFactors(f.M) {
		prime := new(big.Int).SetUint64(p)
		power := new(big.Int).GCD(nil, nil, f.Modulus(), new(big.Int).Exp(prime, big.NewInt(64), nil))
		order := new(big.Int).Sub(power, new(big.Int).Div(power, prime))
		if p == 2 && power.BitLen() > 3 {
			order.Rsh(order, 1)
		}
		highest.Mul(highest, order.Div(order, new(big.Int).GCD(nil, nil, highest, order)))
	}
	return highest
}

func (r *Report) correlate(f lcg.Map, seed uint64, period *big.Int) {
	r.Sample, r.Correlations = maxSample, []float64{}
	if period.Cmp(big.NewInt(maxSample)) < 0 {
		r.Sample = int(period.Int64())
	}
	values, x := make([]float64, r.Sample+maxLag), f.IntoCycle(seed)
	for i := range values {
		values[i], x = float64(x), f.Apply(x)
	}
	worst, at := 0.0, 0
	for lag := 1; lag <= min(maxLag, r.Sample-1); lag++ {
		c := stat.Correlation(values[:r.Sample], values[lag:lag+r.Sample], nil)
		if math.IsNaN(c) {
			c = 1 // values of 64 bits that are all the same float64
		}
		r.Correlations = append(r.Correlations, c)
		if math.Abs(c) > math.Abs(worst) {
			worst, at = c, lag
		}
	}
	if math.Abs(worst) > significant/math.Sqrt(float64(r.Sample)) {
		r.fault("values %d apart have a correlation of %.3g", at, worst)
	}
}

func (r *Report) examineLattices(a uint64, m *big.Int) {
	worst := Lattice{Merit: 1}
	for dimension := 2; dimension <= maxDimension; dimension++ {
		l := spectralTest(new(big.Int).SetUint64(a), m, dimension)
		r.Lattices = append(r.Lattices, l)
		if l.Merit < worst.Merit {
			worst = l
		}
	}
	if worst.Merit < poorMerit {
		r.fault("every %d successive values lie on planes %.3g apart, %.0f times as far as need be", worst.Dimension,
			worst.Gap, 1/worst.Merit)
	}
}
