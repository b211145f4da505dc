//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/testkit/testenv"
)

const twoRates = `params: {mu: 1}
model:
  queue: {arrival: {dist: exponential, rate: 1}, service: {dist: exponential, rate: mu}, jobs: 100}
scenarios: {mu: [1.25, 1.3]}
`

// result runs the desk's study into a folder.
func (d desk) result(out string) (r result.Result) {
	d.Helper()
	d.run(0, "simrep", "run", "study.yaml", "--out", out)
	if err := json.Unmarshal([]byte(d.read(out+"/result.json")), &r); err != nil {
		d.Fatal(err)
	}
	return r
}

func (d desk) output(dir string, args ...string) string {
	d.Helper()
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir = filepath.Join(d.dir, dir)
	out, err := cmd.CombinedOutput()
	if err != nil {
		d.Fatalf("%v\n%s", err, out)
	}
	return strings.TrimSpace(string(out))
}

func responseComparison(t *testing.T, r result.Result) result.Comparison {
	for _, c := range r.Comparisons {
		if c.Metric == "response" {
			return c
		}
	}
	t.Fatal("no comparison of response")
	return result.Comparison{}
}

func TestCommonRandomNumbersShrinkTheVarianceOfADifference(t *testing.T) {
	study := twoRates + "stop: {replications: 2000}\n"
	d := newDesk(t, study)
	common := responseComparison(t, d.result("out"))
	d.write(study + "common_random_numbers: false\n")
	own := responseComparison(t, d.result("out"))
	ratio := math.Pow(float64(own.Stddev/common.Stddev), 2)
	t.Logf("the variance is %.1f times smaller", ratio)
	if ratio < 5 {
		t.Fail()
	}
}

func TestThePairedIntervalIsRs(t *testing.T) {
	rscript := testenv.Need(t, "Rscript")
	// The scenarios stop at different counts.
	d := newDesk(t, twoRates+"stop: {targets: {response: {absolute: 0.1}}}\n")
	c := responseComparison(t, d.result("out"))
	var low, high float64
	var n uint64
	answer := d.output("out", rscript, "-e", `v <- read.csv("replications.csv")`,
		"-e", `m <- merge(v[v$scenario == "mu=1.3", ], v[v$scenario == "mu=1.25", ], by = "replication")`,
		"-e", `cat(sprintf("%.17g", t.test(m$response.x, m$response.y, paired = TRUE)$conf.int), nrow(m))`)
	if _, err := fmt.Sscan(answer, &low, &high, &n); err != nil {
		t.Fatal(answer)
	}
	if n != c.N || math.Abs(low-float64(c.Low)) > 1e-12 || math.Abs(high-float64(c.High)) > 1e-12 {
		t.Errorf("R says %s; simrep says %+v", answer, c)
	}
}

func TestTheManualsRecipeGivesTheDigest(t *testing.T) {
	python := testenv.Need(t, "python3")
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "reference", "run-folder.md"))
	if err != nil {
		t.Fatal(err)
	}
	recipe := regexp.MustCompile("(?s)```python\n(.*?)```").FindSubmatch(page)[1]
	// The outputs have missing values and negative zeros.
	d := newDesk(t, `params: {k: 0}
model:
  montecarlo:
    inputs: {u: {dist: uniform, min: 0, max: 1}}
    outputs: {gaps: sqrt(u - 0.1), zero: -u * k}
scenarios: {k: [0, 1]}
stop: {replications: 100}
`)
	if want, got := d.result("out").Digest, d.output("out", python, "-c", string(recipe)); got != want {
		t.Errorf("the recipe gives %s, and simrep %s", got, want)
	}
}
