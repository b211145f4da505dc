package portable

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
