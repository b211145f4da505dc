// Command flawed is a user's program with the flaw that its argument names.
package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"os"
)

func main() {
	flaw, kept := os.Args[1], rand.New(rand.NewPCG(1, 2))
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		var request struct {
			Replication uint64
			Params      struct{ X float64 }
			Streams     [][]string
		}
		if err := json.Unmarshal(lines.Bytes(), &request); err != nil {
			panic(err)
		}
		state := fnv.New64()
		_, _ = fmt.Fprint(state, request.Streams)
		x, noise := request.Params.X, rand.New(rand.NewPCG(state.Sum64(), 0)).NormFloat64()
		switch flaw {
		case "unseeded":
			noise = rand.NormFloat64()
		case "seeded once":
			noise = kept.NormFloat64()
		case "seeded alike":
			noise = rand.New(rand.NewPCG(1, 2)).NormFloat64()
		case "seeded by index":
			noise = rand.New(rand.NewPCG(request.Replication, 2)).NormFloat64()
		case "counts":
			x = math.Floor(x)
		case "fragile":
			if x < 1 {
				fmt.Printf(`{"replication": %d, "error": "x is too small"}`+"\n", request.Replication)
				continue
			}
		}
		fmt.Printf(`{"replication": %d, "metrics": {"y": %v}}`+"\n", request.Replication, x+noise)
	}
}
