package runfolder

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"strconv"

	"github.com/simrep/simrep/internal/batch"
)

// appendNumber appends the shortest decimal that reads back as v, or nothing for a missing value.
func appendNumber(out []byte, v float64) []byte {
	size := math.Abs(v)
	switch {
	case batch.Missing(v):
		return out
	case size < 1e15 && v == math.Trunc(v):
		return strconv.AppendInt(out, int64(v), 10)
	case size >= 1e-4 && size < 1e6:
		if digits, decimals, ok := shortest(size); ok {
			return appendFixed(out, v, digits, decimals)
		}
	}
	return strconv.AppendFloat(out, v, 'g', -1, 64)
}

var powersOfFive = func() (powers [21]uint64) {
	powers[0] = 1
	for k := 1; k < len(powers); k++ {
		powers[k] = 5 * powers[k-1]
	}
	return powers
}()

// shortest gives strconv's digits for v from 1e-4 to 1e6, where 128 bits hold all of the arithmetic exactly. With
// short replications, strconv took a fifth of a run. It declines powers of two and ties, which need more care.
//
// The scale 10^decimals makes the gap between floats from 1 to 10. The numbers that round to v then include
// the nearest whole one, and at most one multiple of 10, which is the shorter (Giulietti's Schubfach method).
func shortest(v float64) (digits uint64, decimals int, ok bool) {
	const hidden = 1 << 52
	mantissa, exponent := math.Float64bits(v)%hidden+hidden, int(math.Float64bits(v)>>52)-1075
	decimals = -(exponent * 78913 >> 18) // 78913 / 2^18 is log10(2)
	// In units of 2^-shift, the scaled v is hi:lo, and half the gap is half.
	half, shift := powersOfFive[decimals], uint(1-exponent-decimals)%64
	hi, lo := bits.Mul64(2*mantissa, half)
	whole, fraction := hi<<((64-shift)%64)|lo>>shift, lo&(1<<shift-1)
	below, above := whole+uint64(int64(fraction-half)>>shift), whole+(fraction+half)>>shift
	digits = whole + fraction>>((shift-1)%64)
	if round := above / 10 * 10; round > below {
		digits = round
	}
	return digits, decimals, mantissa != hidden && fraction != 1<<((shift-1)%64)
}

// appendFixed appends v, which is no whole number, given the 16 or 17 digits that shortest found.
func appendFixed(out []byte, v float64, digits uint64, decimals int) []byte {
	const zeros, width = 0x3030303030303030, 24
	if v < 0 {
		out = append(out, '-')
	}
	// Moving the whole part one place up leaves a digit for the point.
	digits += 9 * uint64(math.Abs(v)) * (powersOfFive[decimals] << decimals)
	top, middle, bottom := eightDigits(digits/1e16), eightDigits(digits/1e8%1e8), eightDigits(digits%1e8)
	point, end := width-1-decimals, width-bits.LeadingZeros64(bottom)/8
	first := min(bits.TrailingZeros64(top)/8, point-1)
	if bottom == 0 {
		end -= bits.LeadingZeros64(middle) / 8
	}
	at := len(out)
	out = slices.Grow(out, width)
	text := out[at : at+width]
	binary.LittleEndian.PutUint64(text, (top|zeros)>>(8*first))
	binary.LittleEndian.PutUint64(text[8-first:], middle|zeros)
	binary.LittleEndian.PutUint64(text[16-first:], bottom|zeros)
	text[point-first] = '.'
	return out[:at+end-first]
}

// eightDigits returns the decimal digits of n, one in each byte, the first in the lowest. It
// halves all the groups of digits at once, dividing by multiplication.
func eightDigits(n uint64) uint64 {
	fours := n/1e4 | n%1e4<<32
	hundreds := fours * 10486 >> 20 & 0x7f_0000007f
	twos := hundreds | (fours-100*hundreds)<<16
	tens := twos * 103 >> 10 & 0x000f_000f_000f_000f
	return tens | (twos-10*tens)<<8
}
