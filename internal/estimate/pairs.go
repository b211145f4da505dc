package estimate

// A pairing turns replications into observations. Each is a vector, and NaN in any place marks it as missing.
type pairing struct {
	antithetic bool
	// waiting is set while first holds the first replication of a pair.
	waiting     bool
	first, pair []float64
}

func newPairing(antithetic bool, size int) pairing {
	if !antithetic {
		return pairing{}
	}
	return pairing{antithetic: true, first: make([]float64, size), pair: make([]float64, size)}
}

// add returns the observation that a replication completes, or nil.
func (p *pairing) add(values []float64) []float64 {
	if !p.antithetic {
		return values
	}
	p.waiting = !p.waiting
	if p.waiting {
		copy(p.first, values)
		return nil
	}
	for i, x := range values {
		p.pair[i] = float64(p.first[i]/2) + float64(x/2)
	}
	return p.pair
}
