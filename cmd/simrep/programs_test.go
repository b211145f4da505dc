//go:build unix

package main

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
	"github.com/simrep/simrep/internal/testkit/testmodel"
)

func (d desk) check(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

// copyIn copies a folder of the checkout to the desk.
func (d desk) copyIn(from, to string) {
	d.check(os.CopyFS(filepath.Join(d.dir, to), os.DirFS(filepath.Join(testenv.Root(d), from))))
}

// useExample puts an example on the desk, with pairs of words replaced in its study.
func (d desk) useExample(name string, replacements ...string) {
	d.check(os.Remove(filepath.Join(d.dir, "study.yaml")))
	d.copyIn("examples/"+name, ".")
	d.write(strings.NewReplacer(replacements...).Replace(d.read("study.yaml")))
}

type programResult struct {
	Status, Digest string
	Scenarios      []struct {
		Metrics map[string]struct {
			Mean      float64
			HalfWidth float64 `json:"half_width"`
		}
	}
	Warnings []struct{ Code, Message string }
}

// runProgram runs the desk's study, which must end well, into a folder.
func (d desk) runProgram(out string, flags ...string) (r programResult) {
	d.Helper()
	d.run(0, append([]string{"simrep", "run", "study.yaml", "--out", out}, flags...)...)
	d.check(json.Unmarshal([]byte(d.read(out+"/result.json")), &r))
	return r
}

// wantMean allows two half-widths, which is about four standard errors.
func (d desk) wantMean(r programResult, metric string, want float64) {
	d.Helper()
	if m := r.Scenarios[0].Metrics[metric]; r.Status != "converged" || len(r.Warnings) > 0 ||
		math.Abs(m.Mean-want) > 2*m.HalfWidth {
		d.Errorf("the run is %s, with %s %v ± %v and the warnings %v; theory gives %v", r.Status, metric, m.Mean,
			m.HalfWidth, r.Warnings, want)
	}
}

func (d desk) column(out, metric string) (values []float64) {
	rows, err := csv.NewReader(strings.NewReader(d.read(out + "/replications.csv"))).ReadAll()
	d.check(err)
	for _, row := range rows[1:] {
		x, err := strconv.ParseFloat(row[slices.Index(rows[0], metric)], 64)
		d.check(err)
		values = append(values, x)
	}
	return values
}

func TestEachStarterModelGivesTheBuiltInQueuesValues(t *testing.T) {
	for language, tool := range map[string]string{"python": "python3", "r": "Rscript", "go": "go", "c": "cc"} {
		t.Run(language, func(t *testing.T) {
			path, generator := testenv.Need(t, tool), "mrg32k3a"
			if language == "python" {
				path, generator = testmodel.Python(t), "pcg64dxsm"
			}
			const fixed = "\nwarmup: 50\nstop: {replications: 30}\n"
			d := newDesk(t, "generator: "+generator+`
model:
  queue: {arrival: {dist: exponential, rate: 1}, service: {dist: exponential, rate: 1.25}, jobs: 1000}`+fixed)
			d.runProgram("queue")
			d.check(os.Remove(filepath.Join(d.dir, "study.yaml")))

			d.run(0, "simrep", "init", language)
			starter, _, _ := strings.Cut(d.read("study.yaml"), "\nwarmup:")
			d.write(strings.Replace(starter, "["+tool+",", fmt.Sprintf("[%q,", path), 1) +
				"\n    env: {GOPROXY: 'off'}" + fixed)
			d.runProgram("own", "--workers", "1")
			worst := 0.0
			for _, metric := range []string{"wait", "response"} {
				own := d.column("own", metric)
				for i, want := range d.column("queue", metric) {
					worst = max(worst, math.Abs(own[i]-want))
				}
			}
			t.Logf("the largest difference is %g", worst)
			if !(worst <= 1e-12) {
				t.Fail()
			}
			if language == "go" {
				d.output(".", "env", "GOPROXY=off", "go", "test", "-trimpath", "-vet=off", ".")
			}
		})
	}
}

func TestNS3ProgramConvergesAndReproduces(t *testing.T) {
	probe := exec.Command(testenv.Need(t, "g++"), "-E", "-x", "c++", "-")
	probe.Stdin = strings.NewReader("#include <ns3/core-config.h>")
	if probe.Run() != nil {
		testenv.Lacking(t, "ns-3 (libns3-dev)")
	}
	d := newDesk(t, "")
	d.useExample("ns-3")
	d.wantMean(d.runProgram("out"), "delay_ms", 3.5)
	d.run(0, "simrep", "reproduce", "out", "--allow-programs")
}

// A model that only serves needs none of the packages that simrep.run depends on.
func TestPythonSDKInstalls(t *testing.T) {
	python, d := testmodel.Python(t, "pip"), newDesk(t, "")
	d.copyIn("worker/sdk/python", "source")
	d.output(".", python, "-m", "pip", "install", "--no-index", "--no-deps", "--target", "site", "./source")
	d.output("site", python, "-c", "import simrep; simrep.serve; open('simrep/py.typed')")
}

func TestKillLeavesNoOrphan(t *testing.T) {
	for _, kind := range []string{"program", "command"} {
		t.Run(kind, func(t *testing.T) {
			d := newDesk(t, fmt.Sprintf(
				"model: {%s: {run: 'simrep test-%[1]s hangs {replication}'}}\nstop: {replications: 5}", kind))
			witness, scratch := testmodel.NewWitness(t), t.TempDir()
			simrep := d.start("stderr", "env", "TMPDIR="+scratch, "STRIKE=1", "WITNESS="+witness.Address(), "simrep",
				"run", "study.yaml", "--workers", "2")
			witness.Await(1 + testmodel.Descendants)
			d.check(simrep.Process.Kill())
			_ = simrep.Wait() // reports the kill
			witness.AwaitEnd()
			d.await(`(no folder is left)`, func() string {
				left, err := filepath.Glob(filepath.Join(scratch, "simrep-slot-*"))
				d.check(err)
				return cmp.Or(strings.Join(left, " "), "no folder is left")
			})
		})
	}
}
