// Command simrep runs replications of a stochastic model until the confidence
// interval is as narrow as asked, and reproduces any run bit for bit.
package main

import (
	"os"

	"github.com/simrep/simrep/internal/cli"
)

func main() {
	os.Exit(cli.Main(os.Args[1:]))
}
