package outputanalysis

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

func TestAnUnweightedSeriesGivesTheSameBits(t *testing.T) {
	random, values := rand.New(rand.NewPCG(1, 2)), make([]float64, 700)
	for i := range values {
		values[i] = math.Floor(3*random.ExpFloat64()) + 200/float64(i+1)*float64(i%2)
		if i%97 == 5 {
			values[i] = math.NaN()
		}
	}
	all := func(s Series) string {
		lags, _ := Autocorrelation(s, 3)
		return fmt.Sprint(Truncation(s), InitialDeletion(s), MovingAverage(s, 9), BatchVariance(s), MSER(s, 0),
			DrainingTail(s), Spectral([]Series{s}), Regenerative([]Series{s}), Cycles(s, 0), lags, s.Slice(3, 9).Means())
	}
	if got, want := all(Unweighted(values)), all(Observations(values)); got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}
