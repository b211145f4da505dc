package estimate

// comoments accumulates the means of a vector and its centred sums of products, by Welford's update.
type comoments struct {
	n     float64
	means []float64
	// products is filled in on and above its diagonal.
	products [][]float64
	offsets  []float64
}

func newComoments(size int) *comoments {
	return &comoments{means: make([]float64, size), products: newMatrix(size), offsets: make([]float64, size)}
}

func newMatrix(size int) [][]float64 {
	rows, cells := make([][]float64, size), make([]float64, size*size)
	for i := range rows {
		rows[i] = cells[i*size : (i+1)*size]
	}
	return rows
}

func (c *comoments) add(values []float64) {
	c.n++
	for i, x := range values {
		c.offsets[i] = x - c.means[i]
		c.means[i] += c.offsets[i] / c.n
	}
	for i := range values {
		for j := i; j < len(values); j++ {
			c.products[i][j] += float64(c.offsets[i] * (values[j] - c.means[j]))
		}
	}
}
