package portable

import "math"

// Each function here lets vector code take as much of the slice as it can, and finishes the rest itself.

// Logs replaces each x by scale·Log(x). Each must be a positive, normal number.
func Logs(x []float64, scale float64) {
	for i := vectorLogs(x, 0, 1, scale); i < len(x); i++ {
		x[i] = scale * Log(x[i])
	}
}

// LogComplements replaces each x by scale·Log(1-x). Each must be from 0 to below 1.
func LogComplements(x []float64, scale float64) {
	for i := vectorLogs(x, 1, -1, scale); i < len(x); i++ {
		x[i] = scale * Log(1-x[i])
	}
}

// Log2s replaces each x by Log2(x). Each must be a positive, normal number.
func Log2s(x []float64) { logsTimes(x, log2E) }

// Log10s is the same for Log10.
func Log10s(x []float64) { logsTimes(x, log10E) }

func logsTimes(x []float64, factor wide) {
	for i := vectorLogsTimes(x, factor); i < len(x); i++ {
		x[i] = logTimes(x[i], factor)
	}
}

// Pows sets each dst[i] to Pow(x[i], y[i]). The operands are as in [Operation.Apply].
func Pows(dst, x, y []float64) {
	if len(y) == 1 && y[0] == 2 {
		Multiply.Apply(dst, x, x)
		return
	}
	// Vector code takes the common case of Pow. The bounds on y keep the errors of all products exact.
	common := func(x, y float64) bool {
		return x >= minNormal && x <= math.MaxFloat64 && math.Abs(y) > 0x1p-100 && math.Abs(y) < 1024 &&
			y != math.Trunc(y) && y != 0.5
	}
	var bases, exponents [64]float64
	var places [len(bases)]int
	for i := 0; i < len(dst); {
		n := 0
		for ; i < len(dst) && n < len(bases); i++ {
			if a, b := x[min(i, len(x)-1)], y[min(i, len(y)-1)]; common(a, b) {
				bases[n], exponents[n], places[n] = a, b, i
				n++
			} else {
				dst[i] = Pow(a, b)
			}
		}
		for k := vectorPowers(bases[:n], exponents[:n]); k < n; k++ {
			bases[k] = powByLogarithm(bases[k], exponents[k])
		}
		for k, place := range places[:n] {
			dst[place] = bases[k]
		}
	}
}

// Exps replaces each x by Exp(x). None may be NaN.
func Exps(x []float64) {
	for i := vectorExps(x); i < len(x); i++ {
		x[i] = Exp(x[i])
	}
}

// NormalQuantiles replaces each p by NormalQuantile(p). Each must be a positive, normal number below 1.
func NormalQuantiles(p []float64) {
	for i := vectorNormalQuantiles(p); i < len(p); i++ {
		p[i] = NormalQuantile(p[i])
	}
}
