package rngstreams

import (
	"math/big"
	"sync"
)

// MRG32k3a combines two recurrences of order 3 (L'Ecuyer, "Good parameters and
// implementations for combined multiple recursive random number generators",
// Operations Research 47, 1999):
//
//	x[n] = (1403580·x[n-2] - 810728·x[n-3]) mod m1
//	y[n] = (527612·y[n-1] - 1370589·y[n-3]) mod m2
//	u[n] = ((x[n] - y[n]) mod m1, or m1 if that is 0) · 1/(m1+1)
const (
	mrgM1   = 1<<32 - 209
	mrgM2   = 1<<32 - 22853
	mrgX2   = 1403580
	mrgX3   = 810728
	mrgY1   = 527612
	mrgY3   = 1370589
	mrgNorm = 1.0 / (mrgM1 + 1)

	// The lower bits of a lane fill the gap between replications and streams; the upper ones lie above the seeds.
	mrgLowLanes = 1 << 19
)

// mrgState holds the last three values of each recurrence, oldest first.
type mrgState struct{ x, y [3]uint64 }

// mrgJump holds a matrix for each recurrence.
type mrgJump struct{ x, y [3][3]uint64 }

type mrg struct{}

func buildMRG(l *Layout) error {
	base := mrgState{[3]uint64{12345, 12345, 12345}, [3]uint64{12345, 12345, 12345}}
	if l.config.State != nil {
		words, err := l.parseState(6, big.NewInt(mrgM1))
		if err != nil {
			return err
		}
		for i := range 3 {
			base.x[i], base.y[i] = words[i].Uint64(), words[3+i].Uint64()
		}
		if max(base.y[0], base.y[1], base.y[2]) >= mrgM2 {
			return refuse("state", "the last three numbers in the state of mrg32k3a must be below %d", uint64(mrgM2))
		}
		if base.x == [3]uint64{} || base.y == [3]uint64{} {
			return refuse("state",
				"mrg32k3a sticks when the first three or the last three numbers of its state are all 0; change one")
		}
	}
	cycle := func(m int64) *big.Int {
		c := new(big.Int).Exp(big.NewInt(m), big.NewInt(3), nil)
		return c.Sub(c, big.NewInt(1))
	}
	l.period = new(big.Int).Mul(cycle(mrgM1), cycle(mrgM2))
	l.period.Rsh(l.period, 1)
	l.seedStride, l.streamStride, l.spacing = bigPow2(143), bigPow2(127), bigPow2(76)
	install(l, mrg{}, base, func(s *mrgState, lane uint64) {
		low, high := mrgLanes()
		low.climb(s, lane%mrgLowLanes)
		high.climb(s, lane/mrgLowLanes)
	})
	return nil
}

var mrgLanes = sync.OnceValues(func() (low, high *ladder[mrgState, mrgJump]) {
	l, h := newLadder(mrg{}, bigPow2(108), mrgLowLanes), newLadder(mrg{}, bigPow2(175), MaxLanes/mrgLowLanes)
	return &l, &h
})

func (mrg) step() mrgJump {
	return mrgJump{
		x: [3][3]uint64{{0, 1, 0}, {0, 0, 1}, {mrgM1 - mrgX3, mrgX2, 0}},
		y: [3][3]uint64{{0, 1, 0}, {0, 0, 1}, {mrgM2 - mrgY3, 0, mrgY1}},
	}
}

func (g mrg) compose(a, b *mrgJump) (c mrgJump) {
	for j := range 3 {
		column := mrgState{[3]uint64{b.x[0][j], b.x[1][j], b.x[2][j]}, [3]uint64{b.y[0][j], b.y[1][j], b.y[2][j]}}
		g.apply(a, &column)
		for i := range 3 {
			c.x[i][j], c.y[i][j] = column.x[i], column.y[i]
		}
	}
	return c
}

func (mrg) apply(j *mrgJump, s *mrgState) {
	x0, x1, x2 := mrgDot(&j.x[0], &s.x, mrgM1), mrgDot(&j.x[1], &s.x, mrgM1), mrgDot(&j.x[2], &s.x, mrgM1)
	y0, y1, y2 := mrgDot(&j.y[0], &s.y, mrgM2), mrgDot(&j.y[1], &s.y, mrgM2), mrgDot(&j.y[2], &s.y, mrgM2)
	s.x[0], s.x[1], s.x[2], s.y[0], s.y[1], s.y[2] = x0, x1, x2, y0, y1, y2
}

// mrgDot returns a·b mod m. The high halves of the products count 2^32 - m each, which keeps the sum in 64 bits.
func mrgDot(a, b *[3]uint64, m uint64) uint64 {
	p, q, r := a[0]*b[0], a[1]*b[1], a[2]*b[2]
	return (p + q + r - (p>>32+q>>32+r>>32)*m) % m
}

func (g mrg) fill(s *mrgState, dst []float64) {
	dst = dst[g.fillVector(s, dst):]
	x3, x2, x1, y3, y2, y1 := s.x[0], s.x[1], s.x[2], s.y[0], s.y[1], s.y[2]
	for i := range dst {
		x := (mrgX2*x2 + mrgX3*(mrgM1-x3)) % mrgM1
		y := (mrgY1*y1 + mrgY3*(mrgM2-y3)) % mrgM2
		x3, x2, x1, y3, y2, y1 = x2, x1, x, y2, y1, y
		z := int64(x) - int64(y)
		z += (z - 1) >> 63 & mrgM1
		dst[i] = float64(z) * mrgNorm
	}
	s.x[0], s.x[1], s.x[2], s.y[0], s.y[1], s.y[2] = x3, x2, x1, y3, y2, y1
}

func (mrg) words(s *mrgState) []string {
	return decimals(s.x[0], s.x[1], s.x[2], s.y[0], s.y[1], s.y[2])
}
