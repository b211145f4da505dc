// Package version says which build of simrep this is.
package version

import (
	"runtime"
	"runtime/debug"
)

// A study's numerics number says what a build must know to run it: its keys, generators, variates,
// models and methods. A study has the lowest number that will do, and all builds that have that
// number give the same bits for it.
const (
	// Numerics is the lowest number that this build has.
	Numerics = 1
	// Numerics2 is that of a study which uses anything that the first release lacks.
	Numerics2 = 2
	// LatestNumerics is the highest number that this build has.
	LatestNumerics = Numerics2
)

// stamp is set by the linker in `make build` and `make dist`.
var stamp string

// String returns the release's name; failing that, the module version that
// the go command recorded; failing that, "devel".
func String() string {
	if stamp != "" {
		return stamp
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

// Platform returns the operating system and architecture, as "linux/amd64".
func Platform() string { return runtime.GOOS + "/" + runtime.GOARCH }
