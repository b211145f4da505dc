package runfolder

import (
	"flag"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

var decimals = flag.Int("decimals", 100_000, "rounds of random numbers to compare with strconv")

func TestNumbersArePrintedAsStrconvDoes(t *testing.T) {
	var text, want []byte
	check := func(v float64) {
		for _, v := range []float64{v, -v, math.Nextafter(v, 0), math.Nextafter(v, 2*v)} {
			text = appendNumber(append(text[:0], ','), v)
			want = strconv.AppendFloat(append(want[:0], ','), v, 'g', -1, 64)
			if v != math.Trunc(v) && string(text) != string(want) {
				t.Fatalf("%x is printed as %s, want %s", v, text[1:], want[1:])
			}
		}
	}
	for e := -30; e < 30; e++ {
		check(math.Ldexp(1, e))
		check(math.Pow10(e))
	}
	r := rand.New(rand.NewPCG(1, 2))
	for range *decimals {
		check(math.Ldexp(1+r.Float64(), r.IntN(40)-17))
		// Short in decimal, and short in binary, where the ties are.
		check(float64(r.Int64N(int64(math.Pow10(1+r.IntN(17))))) / math.Pow10(r.IntN(21)))
		check(math.Ldexp(float64(r.Int64N(2<<r.IntN(53))), -r.IntN(60)))
	}
}
