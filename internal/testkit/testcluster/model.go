package testcluster

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"time"
)

const (
	modelArgument = "paced-model"
	// PaceVariable, in a worker's environment, is how long each of its replications takes.
	PaceVariable = "TEST_MODEL_PACE"
)

// Study returns a study that stops by itself, after some 3,300 replications of
// a program that calls ServeModel. So a drill can last as long as it must, on
// paced workers that use no CPU, and a worker with no pace then ends the run at
// once. files is the list of files that travel with it, in YAML.
func Study(program, files string) string {
	return fmt.Sprintf("name: drill\nmodel:\n  program: {run: [%q, %s], files: %s, streams: 1}\nstop: {targets: {x: "+
		"{absolute: 0.01}}}\n",
		program, modelArgument, files)
}

// ServeModel makes this process the model of Study, if it was started as that, and then never returns.
func ServeModel() {
	if len(os.Args) != 2 || os.Args[1] != modelArgument {
		return
	}
	pace, _ := time.ParseDuration(os.Getenv(PaceVariable))
	for requests := json.NewDecoder(os.Stdin); ; {
		var request struct {
			Replication uint64
			Streams     [][]string
		}
		if requests.Decode(&request) != nil {
			os.Exit(0)
		}
		time.Sleep(pace)
		// The first word of a substream's state is as good as uniform below 2^32.
		word, _ := strconv.ParseFloat(request.Streams[0][0], 64)
		fmt.Printf("{\"replication\":%d,\"metrics\":{\"x\":%v}}\n", request.Replication, word/(1<<32))
	}
}
