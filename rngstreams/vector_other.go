//go:build !amd64

package rngstreams

func (mrg) fillVector(*mrgState, []float64) int { return 0 }

func (pcg) fillVector(*pcgState, []float64) int { return 0 }
