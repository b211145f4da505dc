// Package digits writes numbers for people: no more digits than an estimate
// supports, and the same ones in the terminal, the report and the live page.
package digits

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Unknown stands for a number that does not exist, such as the half-width of one value.
const Unknown = "n/a"

// maxDigits is how many decimal digits a float64 always holds.
const maxDigits = 15

// Precision is the decimal place down to which an estimate's digits mean something.
type Precision struct {
	place      int  // the last digit is worth 10^place
	scientific bool // plain notation would be mostly zeros
	known      bool
	// exact is set when the half-width lies beyond the digits that a float holds of the mean.
	exact bool
}

// Of returns the precision that shows two digits of the half-width.
func Of(mean, halfWidth float64) Precision {
	if !finite(mean) || !finite(halfWidth) || halfWidth <= 0 {
		return Precision{}
	}
	size := exponent(max(math.Abs(mean), halfWidth), 1)
	wanted := exponent(halfWidth, 1) - 1
	place := max(wanted, size-maxDigits+1)
	return Precision{place: place, scientific: size < -5 || size >= 12, known: true, exact: place > wanted}
}

// Format rounds x to the precision. Without one, it gives up to six digits.
func (p Precision) Format(x float64) string {
	switch {
	case !finite(x):
		return Unknown
	case !p.known:
		return Short(x, 6)
	case p.exact && exponent(x, 1) <= p.place:
		return Short(x, 2)
	case p.exact:
		return Short(x, maxDigits)
	case p.scientific:
		return p.exponential(x)
	}
	s := strconv.FormatFloat(x, 'f', max(0, -p.place), 64)
	if strings.Trim(s, "-0.") == "" {
		return strings.TrimPrefix(s, "-")
	}
	return s
}

func (p Precision) exponential(x float64) string {
	decimals := exponent(x, 16) - p.place
	if x == 0 || decimals < -1 {
		return "0"
	}
	return tidyExponent(strconv.FormatFloat(x, 'e', max(0, decimals), 64))
}

// Interval writes "mean ± half-width", or the mean alone when there is no half-width.
func Interval(mean, halfWidth float64) string {
	p := Of(mean, halfWidth)
	if !finite(mean) || !finite(halfWidth) {
		return p.Format(mean)
	}
	return p.Format(mean) + " ± " + p.Format(halfWidth)
}

// Short writes x to the given number of significant digits, without trailing
// zeros. It keeps every digit before the point.
func Short(x float64, significant int) string {
	if !finite(x) {
		return Unknown
	}
	size := exponent(x, significant-1)
	switch {
	case x == 0:
		return "0"
	case size < -5 || size >= 12:
		return tidyExponent(strconv.FormatFloat(x, 'g', significant, 64))
	case size >= significant-1:
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	s := strconv.FormatFloat(x, 'f', significant-1-size, 64)
	return strings.TrimSuffix(strings.TrimRight(s, "0"), ".")
}

// Percent writes a measured fraction as a percentage of two digits.
func Percent(fraction float64) string {
	x := 100 * fraction
	switch {
	case !finite(x):
		return Unknown
	case x >= 999.5:
		return ">999%"
	case x == 0:
		return "0%"
	}
	return Of(0, math.Abs(x)).Format(x) + "%"
}

// Level writes a fraction that the user chose, such as a confidence level, in full.
func Level(fraction float64) string {
	return Short(100*fraction, 12) + "%"
}

// Count writes n with commas between its thousands.
func Count[N int | uint32 | uint64](n N) string {
	s := strconv.FormatUint(uint64(n), 10)
	for i := len(s) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// CountOf writes n and a noun whose plural ends in s.
func CountOf[N int | uint32 | uint64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return Count(n) + " " + noun + "s"
}

// About rounds a forecast to two digits.
func About(n uint64) string {
	unit := uint64(1)
	for n/unit >= 100 {
		unit *= 10
	}
	return Count((n/unit + n%unit*2/unit) * unit)
}

// Rate writes a count per second, in the unit of time that keeps it above one.
func Rate(perSecond float64) string {
	switch {
	case perSecond >= 100:
		return About(uint64(perSecond)) + "/s"
	case perSecond >= 1:
		return Short(perSecond, 2) + "/s"
	case perSecond*60 >= 1:
		return Short(perSecond*60, 2) + "/min"
	}
	return Short(perSecond*3600, 2) + "/h"
}

// Seconds writes a span of time in its two largest units.
func Seconds(seconds float64) string {
	const minute, hour, day = 60, 3600, 86400
	if seconds > 999*day {
		return "years"
	}
	switch s := int(math.Round(max(seconds, 0))); {
	case s < minute:
		return fmt.Sprintf("%ds", s)
	case s < hour:
		return fmt.Sprintf("%dm%02ds", s/minute, s%minute)
	case s < day:
		return fmt.Sprintf("%dh%02dm", s/hour, s%hour/minute)
	default:
		return fmt.Sprintf("%dd%02dh", s/day, s%day/hour)
	}
}

// Duration is Seconds for a time.Duration.
func Duration(d time.Duration) string { return Seconds(d.Seconds()) }

// exponent is the power of ten of x's first digit, once x is rounded to that many further digits.
func exponent(x float64, decimals int) int {
	_, text, _ := strings.Cut(strconv.FormatFloat(x, 'e', decimals, 64), "e")
	e, _ := strconv.Atoi(text) // x is finite, so there is an exponent
	return e
}

func tidyExponent(s string) string {
	return strings.Replace(strings.Replace(s, "e+", "e", 1), "e-0", "e-", 1)
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
