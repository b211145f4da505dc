package rngstreams

import (
	"math/big"
	"math/bits"

	"github.com/simrep/simrep/internal/portable/lcg"
)

// congruential is x ← (a·x + c) mod m, where m = 0 stands for 2^64. The uniform is x/m.
type congruential struct{ a, c, m uint64 }

func modulus(m uint64) *big.Int { return lcg.Map{M: m}.Modulus() }

func buildLCG(l *Layout) error {
	g := congruential{l.config.A, l.config.C, l.config.M}
	switch {
	case g.m == 1:
		return refuse("m", "the modulus m must be at least 2")
	case g.a == 0 || g.a > g.m-1:
		return refuse("a", "the multiplier a must be from 1 to m - 1 = %d, not %d", g.m-1, g.a)
	case g.c > g.m-1:
		return refuse("c", "the increment c must be below m = %d, not %d", g.m, g.c)
	}
	return g.build(l)
}

func (g congruential) build(l *Layout) error {
	if l.seed > g.m-1 {
		return refuse("seed", "the seed of %s is its first state and must be below %d, not %d", l.Name(), g.m, l.seed)
	}
	return g.start(l, l.seed)
}

// buildDrand48 seeds as POSIX srand48 does.
func buildDrand48(l *Layout) error {
	if l.seed >= MaxSeeds {
		return refuse("seed", "seed %d is too large for drand48; use one from 0 to %d", l.seed, uint64(MaxSeeds-1))
	}
	return congruential{0x5deece66d, 11, 1 << 48}.start(l, l.seed<<16|0x330e)
}

func (g congruential) start(l *Layout, x uint64) error {
	key := "seed"
	if l.config.State != nil {
		words, err := l.parseState(1, modulus(g.m))
		if err != nil {
			return err
		}
		key, x = "state", words[0].Uint64()
	}
	period := g.step().Period(x)
	if period.BitLen() == 1 {
		return refuse(key, "from %s %d, %s sticks at one number; choose another %s", key, x, l.Name(), key)
	}
	if err := l.divide(period); err != nil {
		return err
	}
	l.config.A, l.config.C, l.config.M = g.a, g.c, g.m
	install(l, g, x, nil)
	return nil
}

func (g congruential) step() lcg.Map { return lcg.Map{A: g.a, C: g.c, M: g.m} }

func (congruential) compose(a, b *lcg.Map) lcg.Map { return a.After(*b) }

func (congruential) apply(j *lcg.Map, x *uint64) { *x = j.Apply(*x) }

func (g congruential) fill(s *uint64, dst []float64) {
	x, step := *s, g.step()
	for i := range dst {
		x = step.Apply(x)
		dst[i] = g.uniform(x)
	}
	*s = x
}

// uniform returns x/m, cut to 53 bits if m has more. 0 becomes half a step, or 2^-53 if that is more.
func (g congruential) uniform(x uint64) float64 {
	switch {
	case g.m == 0:
	case g.m > 1<<53:
		x, _ = bits.Div64(x, 0, g.m)
	case x == 0:
		return max(0.5/float64(g.m), 0x1p-53)
	default:
		return float64(x) / float64(g.m)
	}
	return float64(max(x>>11, 1)) * 0x1p-53
}

func (congruential) words(x *uint64) []string { return decimals(*x) }
