// Package simrep holds the source text of the SDKs, so that the simrep command
// can hand them to a model with nothing installed.
//
// To write a model in Go, see [github.com/simrep/simrep/worker/sdk].
package simrep

import (
	"embed"
	"io/fs"
)

// This file is at the top of the module because go:embed cannot reach upwards.
// The Go folders are those that a model on worker/sdk can import.
//
//go:embed worker/sdk/python/simrep/*.py worker/sdk/r/simrep.R worker/sdk/c/simrep.h worker/sdk/*.go
//go:embed engine/*.go engine/stats internal/eventlist internal/seeds internal/warning rngstreams internal/portable
//go:embed examples/python/*.py examples/r/*.R examples/c/*.c examples/go/*.go examples/*/study.yaml
var sources embed.FS

// Sources returns the SDKs' files, and the models that `simrep init` starts from,
// under their paths in this module. Which files
// those are changes from one version to the next.
func Sources() fs.FS { return sources }
