// Package fused has one line that the scan for fused instructions must find, and one that it must not.
package fused

func Fused(a, b, c float64) float64 { return a*b + c }

func Rounded(a, b, c float64) float64 { return float64(a*b) + c }
