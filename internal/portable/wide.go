package portable

// wide is the unevaluated sum hi + lo, which carries about 106 bits
// (Dekker, "A floating-point technique for extending the available precision", 1971).
type wide struct{ hi, lo float64 }

// twoSum returns a + b exactly.
func twoSum(a, b float64) wide {
	sum := a + b
	fromB := sum - a
	return wide{sum, (a - (sum - fromB)) + (b - fromB)}
}

// twoProduct returns a·b exactly, unless a factor is above 2^996 or the error underflows.
func twoProduct(a, b float64) wide {
	p := float64(a * b)
	ah, al := halves(a)
	bh, bl := halves(b)
	return wide{p, float64(ah*bh) - p + float64(ah*bl) + float64(al*bh) + float64(al*bl)}
}

// halves cuts x into two parts of 26 bits each.
func halves(x float64) (hi, lo float64) {
	t := float64(x * (1<<27 + 1))
	hi = t - (t - x)
	return hi, x - hi
}

func (a wide) neg() wide { return wide{-a.hi, -a.lo} }

func (a wide) add(b wide) wide {
	s := twoSum(a.hi, b.hi)
	return twoSum(s.hi, s.lo+(a.lo+b.lo))
}

func (a wide) mul(b wide) wide {
	p := twoProduct(a.hi, b.hi)
	return twoSum(p.hi, p.lo+(float64(a.hi*b.lo)+float64(a.lo*b.hi)))
}

func (a wide) div(b wide) wide {
	q := a.hi / b.hi
	rest := a.add(b.mul(wide{q, 0}).neg())
	return twoSum(q, rest.hi/b.hi)
}

// horner returns c[0] + c[1]·x + c[2]·x² + ...
func horner(x float64, c []float64) float64 {
	sum := c[len(c)-1]
	for i := len(c) - 2; i >= 0; i-- {
		sum = float64(sum*x) + c[i]
	}
	return sum
}
