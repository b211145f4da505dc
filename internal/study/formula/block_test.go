package formula

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/simrep/simrep/internal/portable/simd"
)

func pick[T any](r *rand.Rand, items ...T) T { return items[r.IntN(len(items))] }

func randomExpression(r *rand.Rand, depth int) string {
	if depth == 0 {
		return pick(r, "x", "y", "x", "y", "0", "1", "2", "2.5", "load", "on", "pi",
			"(policy == 'fast')", "('a' != 'a')")
	}
	part := func() string { return randomExpression(r, r.IntN(depth)) }
	switch r.IntN(8) {
	case 0:
		return fmt.Sprintf("(%s %s)", pick(r, "-", "+", "!", "not"), part())
	case 1:
		return fmt.Sprintf("%s(%s)", pick(r, slices.Sorted(maps.Keys(ofOne))...), part())
	case 2:
		return fmt.Sprintf("%s(%s, %s)", pick(r, slices.Sorted(maps.Keys(ofTwo))...), part(), part())
	case 3:
		return fmt.Sprintf("%s(%s, %s, %s)", pick(r, "min", "max"), part(), part(), part())
	case 4:
		return fmt.Sprintf("(%s ? %s : %s)", part(), part(), part())
	}
	operator := pick(r, "+", "-", "*", "/", "%", "**", "^", "<", "<=", ">", ">=", "==", "!=", "&&", "and", "||", "or")
	return fmt.Sprintf("(%s %s %s)", part(), operator, part())
}

func randomValues(r *rand.Rand, n int) []float64 {
	values, kind := make([]float64, n), r.IntN(5)
	for i := range values {
		values[i] = r.NormFloat64()
		switch {
		case kind == 0:
			values[i] = math.Abs(values[i])
		case kind == 4:
			values[i] = math.Round(10 * values[i])
		case kind == 1 && r.IntN(2) == 0:
			values[i] = pick(r, 0, math.Copysign(0, -1), 1, -1, 5e-324, 1e308, 710, -746, math.Inf(1), math.Inf(-1))
		case kind == 2 && r.IntN(4) == 0:
			values[i] = pick(r, math.NaN(), math.Inf(1), math.Inf(-1))
		}
	}
	return values
}

func TestBlocksHaveTheBitsOfSingleValues(t *testing.T) {
	simd.Each(func(level simd.Level) {
		r := rand.New(rand.NewPCG(1, 2))
		for range 2000 {
			source := randomExpression(r, 1+r.IntN(5))
			f, err := Compile(source, []string{"x", "y"}, constants)
			block, blockErr := CompileBlock(source, []string{"x", "y"}, constants)
			if err != nil || blockErr != nil {
				t.Fatal(source, err, blockErr)
			}
			for _, n := range []int{1 + r.IntN(5), 8 + r.IntN(30), 4} {
				x, y := randomValues(r, n), randomValues(r, n)
				values := block([][]float64{x, y})
				for i := range n {
					got, want := values[min(i, len(values)-1)], f([]float64{x[i], y[i]})
					if math.Float64bits(got) != math.Float64bits(want) && !(math.IsNaN(got) && math.IsNaN(want)) {
						t.Fatalf("%v: %s at x = %v, y = %v is %v, want %v", level, source, x[i], y[i], got, want)
					}
				}
			}
		}
	})
}
