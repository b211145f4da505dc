// Package version says which build of simrep this is.
package version

import (
	"runtime"
	"runtime/debug"
)

// Numerics numbers the generators, variates and built-in models. Builds with
// the same number give the same bits for the same study.
const Numerics = 1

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
