package portable

// Logs replaces each x by scale·Log(x). Each must be a positive, normal number.
func Logs(x []float64, scale float64) {
	for i := range x {
		x[i] = scale * Log(x[i])
	}
}

// LogComplements replaces each x by scale·Log(1-x). Each must be from 0 to below 1.
func LogComplements(x []float64, scale float64) {
	for i := range x {
		x[i] = scale * Log(1-x[i])
	}
}

// Exps replaces each x by Exp(x). None may be NaN.
func Exps(x []float64) {
	for i := range x {
		x[i] = Exp(x[i])
	}
}

// NormalQuantiles replaces each p by NormalQuantile(p). Each must be a normal number below 1.
func NormalQuantiles(p []float64) {
	for i := range p {
		p[i] = NormalQuantile(p[i])
	}
}
