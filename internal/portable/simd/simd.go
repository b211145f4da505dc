// Package simd chooses the vector instructions that this process uses. Every
// choice gives the same bits; only the speed differs.
package simd

import "golang.org/x/sys/cpu"

// Level is a set of vector instructions. Each includes those before it.
type Level int

// The levels, slowest first.
const (
	None Level = iota
	AVX2
	AVX512
)

// Best is the highest level that the CPU has and GODEBUG allows: cpu.avx512f=off
// leaves AVX2, and cpu.avx2=off or cpu.fma=off leaves plain Go.
func Best() Level {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return None
	case !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ:
		return AVX2
	}
	return AVX512
}

// Active is the level in use. Only Each changes it.
var Active = Best()

// Each runs f once with each level up to Best active, for tests that compare
// them. Nothing else may be drawing numbers meanwhile.
func Each(f func(Level)) {
	defer func() { Active = Best() }()
	for Active = None; Active <= Best(); Active++ {
		f(Active)
	}
}

func (l Level) String() string { return [...]string{"go", "avx2", "avx512"}[l] }
