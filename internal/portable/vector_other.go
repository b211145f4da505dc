//go:build !amd64

package portable

func vectorLogs([]float64, float64, float64, float64) int { return 0 }

func vectorExps([]float64) int { return 0 }

func vectorNormalQuantiles([]float64) int { return 0 }

func vectorLogsTimes([]float64, wide) int { return 0 }

func vectorPowers(_, _ []float64) int { return 0 }
