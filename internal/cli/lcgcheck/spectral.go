package lcgcheck

import (
	"math"
	"math/big"
)

const maxDimension = 6

// hermite holds the powers γ^t of Hermite's constants, which bound the shortest vector of any lattice.
var hermite = [maxDimension + 1]float64{2: 4. / 3, 3: 2, 4: 4, 5: 8, 6: 64. / 3}

// Lattice is the spectral test in one dimension: all tuples of that many
// successive uniforms lie on parallel planes.
type Lattice struct {
	Dimension int `json:"dimension"`
	// Gap is the widest distance between such planes.
	Gap float64 `json:"gap"`
	// Merit is the least gap that the modulus allows, over Gap: from 0 to 1.
	Merit float64 `json:"merit"`
}

// spectralTest finds the shortest whole vector h ≠ 0 with h₀ + h₁·a + h₂·a² + ... ≡ 0 (mod m).
// The gap is one over its length (Coveyou and MacPherson, 1967).
func spectralTest(a, m *big.Int, dimension int) Lattice {
	b := make(basis, dimension)
	for i := range b {
		b[i] = make([]big.Rat, dimension)
		b[i][i].SetInt64(1)
		power := new(big.Int).Exp(a, big.NewInt(int64(i)), m)
		b[i][0].SetInt(power.Neg(power))
	}
	b[0][0].SetInt(m)
	length := math.Sqrt(b.reduce().shortest())
	volume, _ := m.Float64()
	t := float64(dimension)
	return Lattice{dimension, 1 / length, length / math.Pow(math.Sqrt(hermite[dimension])*volume, 1/t)}
}

// basis holds a lattice's vectors as rows.
type basis [][]big.Rat

// orthogonal is a basis after Gram-Schmidt: row i is its own part, of squared
// length squares[i], plus mu[i][j] times that of each earlier row j.
type orthogonal struct {
	mu      [maxDimension][maxDimension]big.Rat
	squares []big.Rat
}

func (b basis) orthogonalize() *orthogonal {
	o := &orthogonal{squares: make([]big.Rat, len(b))}
	for i := range b {
		for j := range i + 1 {
			var dot, term big.Rat
			for k := range b {
				dot.Add(&dot, term.Mul(&b[i][k], &b[j][k]))
			}
			for k := range j {
				dot.Sub(&dot, term.Mul(term.Mul(&o.mu[i][k], &o.mu[j][k]), &o.squares[k]))
			}
			if j == i {
				o.squares[i].Set(&dot)
			}
			o.mu[i][j].Quo(&dot, &o.squares[j])
		}
	}
	return o
}

// reduce makes the rows short and nearly orthogonal (Lenstra, Lenstra and Lovász, 1982).
func (b basis) reduce() *orthogonal {
	o := b.orthogonalize()
	for i := 1; i < len(b); {
		var term big.Rat
		for j := i - 1; j >= 0; j-- {
			term.Add(&o.mu[i][j], big.NewRat(1, 2))
			times := new(big.Rat).SetInt(new(big.Int).Div(term.Num(), term.Denom()))
			for k := range b {
				b[i][k].Sub(&b[i][k], term.Mul(times, &b[j][k]))
				o.mu[i][k].Sub(&o.mu[i][k], term.Mul(times, &o.mu[j][k]))
			}
		}
		term.Sub(big.NewRat(3, 4), term.Mul(&o.mu[i][i-1], &o.mu[i][i-1]))
		if o.squares[i].Cmp(term.Mul(&term, &o.squares[i-1])) >= 0 {
			i++
			continue
		}
		b[i], b[i-1] = b[i-1], b[i]
		o, i = b.orthogonalize(), max(i-1, 1)
	}
	return o
}

// shortest returns the least squared length of a vector other than 0. It fixes
// the rows' coefficients from the last to the first, within the best length so far.
func (o *orthogonal) shortest() float64 {
	float := func(x *big.Rat) float64 {
		f, _ := x.Float64()
		return f
	}
	best, coefficients := float(&o.squares[0]), make([]float64, len(o.squares))
	var search func(row int, sum float64)
	search = func(row int, sum float64) {
		if row < 0 {
			if sum > 0 {
				best = min(best, sum)
			}
			return
		}
		centre, square := 0.0, float(&o.squares[row])
		for later := row + 1; later < len(coefficients); later++ {
			centre -= coefficients[later] * float(&o.mu[later][row])
		}
		reach := math.Sqrt(max(best-sum, 0) / square)
		for c := math.Ceil(centre - reach); c <= centre+reach; c++ {
			coefficients[row] = c
			search(row-1, sum+(c-centre)*(c-centre)*square)
		}
	}
	search(len(coefficients)-1, 0)
	return best
}
