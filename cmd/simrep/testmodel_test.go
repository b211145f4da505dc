package main

import "github.com/simrep/simrep/internal/testkit/testmodel"

// With this, "simrep test-program HABIT" is a model in any test of this package.
func init() { testmodel.Main() }
