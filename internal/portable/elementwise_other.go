//go:build !amd64

package portable

func vectorApply(Operation, []float64, []float64, []float64) int { return 0 }

func vectorChoose(_, _, _, _ []float64) int { return 0 }

func vectorWithin([]float64, float64, float64) (done int, within bool) { return 0, true }
