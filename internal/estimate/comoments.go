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

// quadratic returns the centred sum of squares of a combination of places from .. to-1,
// and what it would be if those places were uncorrelated.
func (c *comoments) quadratic(weights []float64, from, to int) (sum, size float64) {
	for i := from; i < to; i++ {
		size += float64(weights[i] * weights[i] * c.products[i][i])
		for j := i + 1; j < to; j++ {
			sum += float64(2 * weights[i] * weights[j] * c.products[i][j])
		}
	}
	return sum + size, size
}

// project keeps the leading places, and makes of the rest one combination that has the given mean.
func (c *comoments) project(weights []float64, mean float64, into *comoments) {
	last := len(into.means) - 1
	into.n = c.n
	for i := range last {
		into.means[i] = c.means[i]
		copy(into.products[i], c.products[i][:last])
		into.products[i][last] = 0
		for j := last; j < len(weights); j++ {
			into.products[i][last] += float64(weights[j] * c.products[i][j])
		}
	}
	into.means[last] = mean
	into.products[last][last], _ = c.quadratic(weights, last, len(weights))
}
