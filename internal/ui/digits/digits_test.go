package digits

import (
	"math"
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

func TestDigits(t *testing.T) {
	for _, c := range [][2]string{
		{Interval(3.3367682972, 0.1667747797), "3.34 ± 0.17"},
		{Interval(3.4707077108, 1.1176357235), "3.5 ± 1.1"},
		{Interval(3.4707, 0.0996), "3.47 ± 0.10"},
		{Interval(-0.0001, 0.17), "0.00 ± 0.17"},
		{Interval(123456.7, 1234.5), "123457 ± 1234"},
		{Interval(1000000000.2, 0.0062), "1000000000.2000 ± 0.0062"},
		{Interval(1.2345e-9, 2.5e-11), "1.235e-9 ± 2.5e-11"},
		{Interval(6.0221e23, 3.1e21), "6.022e23 ± 3.1e21"},
		{Interval(0.1, 1e-18), "0.1 ± 1e-18"},
		{Interval(0.9999999999999999, 2.5116e-17), "1 ± 2.5e-17"},
		{Interval(4000, 3.3e-11), "4000 ± 3.3e-11"},
		{Interval(1.25, 0), "1.25 ± 0"},
		{Interval(18.593993, math.NaN()), "18.594"},
		{Interval(math.NaN(), math.NaN()), "n/a"},
		{Short(1500, 2), "1500"},
		{Short(99.96, 3), "100"},
		{Percent(0.04998), "5.0%"},
		{Percent(-0.357), "-36%"},
		{Percent(50), ">999%"},
		{Level(0.999), "99.9%"},
		{Level(0.07), "7%"},
		{Count(1234567), "1,234,567"},
		{CountOf(1, "slot"), "1 slot"},
		{About(1251), "1,300"},
		{About(99), "99"},
		{Rate(523456), "520,000/s"},
		{Rate(0.05), "3/min"},
		{Seconds(59.6), "1m00s"},
		{Seconds(7500), "2h05m"},
		{Seconds(math.Inf(1)), "years"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestRoundingIsSmallAgainstTheHalfWidth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		scale := math.Pow10(rapid.IntRange(-200, 200).Draw(t, "scale"))
		mean := scale * rapid.Float64Range(-1e6, 1e6).Draw(t, "mean")
		half := scale * rapid.Float64Range(1e-3, 1e3).Draw(t, "half")
		text := Of(mean, half).Format(mean)
		got, err := strconv.ParseFloat(text, 64)
		if err != nil || math.Abs(got-mean) > 0.051*half {
			t.Fatalf("%g ± %g is written %s", mean, half, text)
		}
	})
}
