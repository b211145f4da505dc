// Package testmodel turns a test binary into a model that misbehaves on request,
// so that tests of users' programs need nothing but Go.
//
// Run with the arguments "test-program HABIT" it speaks the program protocol, and
// with "test-command HABIT REPLICATION" it is a command. Its metric x is uniform
// on (0, 1). A habit that strikes once does so in replication 17, or in the one
// that the variable STRIKE names. NOTES names a folder for what outlasts a process.
package testmodel

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"strconv"

	"github.com/simrep/simrep/rngstreams"
)

// request is the part of the protocol that the habits use.
type request struct {
	Replication int
	Generator   string
	Streams     [][]string
	Length      int
	Series      bool
	line        string
}

// reply is an answer in the making. Its values are JSON text, so that they can be wrong.
type reply struct {
	request
	x       float64
	strikes bool
	// earlier counts the replications that this process has run before.
	earlier int
	metrics string
	more    string
}

// Main plays the model and exits if the arguments ask for it, and otherwise returns.
func Main() {
	switch {
	case len(os.Args) < 3:
		return
	case os.Args[1] == "test-program":
		program(os.Args[2])
	case os.Args[1] == "test-command":
		r := play(os.Args[2], request{Replication: must(strconv.Atoi(os.Args[3]))}, 0)
		fmt.Printf("{%s}\n", r.metrics)
	default:
		return
	}
	os.Exit(0)
}

func program(habit string) {
	if prelude := preludes[habit]; prelude != nil {
		prelude()
	}
	lines := bufio.NewScanner(os.Stdin)
	for earlier := 0; lines.Scan(); earlier++ {
		q := request{line: lines.Text()}
		check(json.Unmarshal(lines.Bytes(), &q))
		if r := play(habit, q, earlier); r.metrics != "" {
			fmt.Printf(`{"replication":%d,"metrics":{%s}%s}`+"\n", r.Replication, r.metrics, r.more)
		}
	}
}

func play(habit string, q request, earlier int) *reply {
	r := &reply{request: q, x: q.uniform(), earlier: earlier}
	r.strikes = strconv.Itoa(q.Replication) == cmp.Or(os.Getenv("STRIKE"), "17")
	r.report(r.x)
	habits[habit](r)
	return r
}

func (r *reply) report(x any) { r.metrics = fmt.Sprintf(`"x":%v`, x) }

// uniform is the first of a program's stream 0, or of a command's own substream.
func (q request) uniform() float64 {
	if q.Streams == nil {
		stream := must(rngstreams.New(rngstreams.Config{}, 0, 1)).Stream(0)
		stream.Seek(0, uint64(q.Replication))
		return stream.Float64()
	}
	config := rngstreams.Config{Name: q.Generator, State: q.Streams[0]}
	return must(rngstreams.New(config, config.DefaultSeed(), 1)).Stream(0).Float64()
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
