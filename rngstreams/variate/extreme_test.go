package variate

import (
	"math"
	"math/rand/v2"
	"testing"
)

// Whatever a constructor accepts must give finite draws within its support, and moments that are numbers.
func TestAcceptedParametersAreSafe(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	values := params{0, 1e-100, 1e-12, 1e-6, 0.01, 0.06, 0.5, 1 - 1e-9, 1, 2, 17, 1e3, 1e6, 1e12, 1e100, -1, -1e100}
	pick := func() float64 { return values[r.IntN(len(values))] }
	build := func(f family, p params) Dist {
		defer func() { _ = recover() }() // must panics on a refusal
		return f.dist(p)
	}
	for _, f := range families {
		for i := range 300 {
			p := params{pick(), pick(), pick(), pick()}[:len(f.cases[0])]
			d := build(f, p)
			if d == nil {
				continue
			}
			if i%50 == 0 {
				from := d.Draw(newStream("", 9))
				if cut, err := Truncate(d, from, [2]float64{pick(), math.Inf(1)}[r.IntN(2)]); err == nil {
					d = cut
				}
			}
			low, high := d.Support()
			if !(d.Mean() >= low-1e-9*math.Abs(low) && d.Mean() <= high+1e-9*math.Abs(high) && d.Variance() >= 0) {
				t.Errorf("%s%v has moments %v and %v, and support %v to %v", f.name, p, d.Mean(), d.Variance(), low,
					high)
			}
			for _, x := range draws(d, newStream("pcg64dxsm", 0), 8) {
				if cdf := d.CDF(x); !(x >= low && x <= high && !math.IsInf(x, 0) && cdf >= 0 && cdf <= 1) {
					t.Errorf("%s%v drew %v, with CDF %v and support %v to %v", f.name, p, x, cdf, low, high)
					break
				}
			}
		}
	}
}
