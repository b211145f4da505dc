package check

import (
	"bufio"
	"encoding/json"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"os"
	"testing"
)

// With this variable set, the test binary is a user's program with the named flaw.
const flawVariable = "CHECK_TEST_FLAW"

func TestMain(m *testing.M) {
	if flaw := os.Getenv(flawVariable); flaw != "" {
		serve(flaw)
		return
	}
	os.Exit(m.Run())
}

func serve(flaw string) {
	kept := rand.New(rand.NewPCG(1, 2))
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

func programStudy(t *testing.T, flaw, rest string) string {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("model: {program: {run: [%q], env: {%s: %s, GORACE: atexit_sleep_ms=0}}}\nstop: {targets: {y: 5%%}}\n%s", self, flawVariable, flaw, rest)
}

func TestProgramsThatIgnoreTheirStreamsAreCaught(t *testing.T) {
	for flaw, want := range map[string]Finding{
		"unseeded":        {"determinism", Fail, "", "when it ran again alone"},
		"seeded once":     {"determinism", Fail, "", "when it ran again alone"},
		"seeded alike":    {"seed", Fail, "", "ignores its streams"},
		"seeded by index": {"seed", Fail, "", "ignores its streams"},
	} {
		t.Run(flaw, func(t *testing.T) { wantFinding(t, programStudy(t, flaw, ""), want) })
	}
}

func TestASoundProgramPasses(t *testing.T) {
	wantFinding(t, programStudy(t, "none", "params: {x: 2.5}\nexpect: {y: x}"), Finding{"continuity", Pass, "", "no jump as x goes from 2.25 to 2.75"})
	wantFinding(t, programStudy(t, "counts", "params: {x: 3}"), Finding{"continuity", Skip, "", "taken to be a count"})
}

func TestFailuresOfAProgram(t *testing.T) {
	const quick = "check: {skip: [determinism, seed, continuity]"
	wantFinding(t, programStudy(t, "fragile", "params: {x: 0.5}"), Finding{"pilot", Fail, "", "x is too small"})
	wantFinding(t, programStudy(t, "fragile", "params: {x: 2.5}\n"+quick+"}"), Finding{"extremes", Warn, "", "at x = 0.25, replication 0 failed"})
	wantFinding(t, programStudy(t, "fragile", "params: {x: 2.5}\n"+quick+", extremes: {x: [0, 9]}}"), Finding{"extremes", Fail, "", "at x = 0, replication 0 failed"})
	wantFinding(t, programStudy(t, "none", "expect: {z: 1}\n"+quick+"}"), Finding{"expect", Fail, "", `does not report "z"`})
}
