package study

// Checks is what `simrep check` verifies beyond its own tests.
type Checks struct{}

// readChecks reads `expect` and `check`.
func readChecks(*node) {}
