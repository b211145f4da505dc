package study

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

const quarterCircle = `
model:
  montecarlo:
    inputs: {x: {dist: uniform, min: 0, max: 1}, y: {dist: uniform, min: 0, max: 1}}
    outputs: {pi: "x * x + y * y <= 1 ? 4 : 0", e: "exp(x) + 1", twice: 2 * e}
    samples: 1000`

func TestMonteCarloFindsKnownIntegrals(t *testing.T) {
	newRig(t, quarterCircle).wantMeans(300, map[string]float64{"pi": math.Pi, "e": math.E, "twice": 2 * math.E})
}

func TestAppendingAnInputChangesNoOther(t *testing.T) {
	want := newRig(t, quarterCircle).run(0)
	r := newRig(t, strings.Replace(quarterCircle, "max: 1}}", "max: 1}, z: {dist: gamma, shape: 2, scale: 1}}", 1))
	r.wantValues(want, 0)
	if log := r.events(); len(log) != 1000 {
		t.Errorf("got %d events for 1000 samples", len(log))
	}
}

func TestOutputsThatAreNotFinite(t *testing.T) {
	r := newRig(t, "model: {montecarlo: {inputs: {x: {trace: x.txt}}, outputs: {root: sqrt(x), same: x}}}", "x.txt",
		"4\n-1\n9\n")
	if v := r.run(0); !math.IsNaN(v["root"]) || v["same"] != 4 || len(r.rep.Notes) != 1 {
		t.Errorf("got %v with the notes %v", v, r.rep.Notes)
	}
	r = newRig(t, "model: {montecarlo: {inputs: {x: 0, y: 2}, outputs: {ratio: y / x}}}")
	if err := r.try(0); err == nil || !strings.Contains(err.Error(), `"ratio" is +Inf at x = 0, y = 2`) {
		t.Errorf("got %v", err)
	}
}

// A traced replication takes one sample at a time, and must have the values of one that takes blocks.
func TestBlocksOfSamplesChangeNoBit(t *testing.T) {
	const model = "params: {k: 100}\nmodel: {montecarlo: {inputs: {z: {dist: normal, mean: 0, sd: 1}, c: 3, " +
		"g: {dist: gamma, shape: 2, scale: 1}}, samples: 2003, outputs: {%s}}}"
	newRig(t, fmt.Sprintf(model, `call: "max(k * exp(0.03 + 0.2 * z) - k, 0)", fixed: 0.1 * k, same: g, `+
		`later: "z > 0 ? log(z) * call : fixed / c"`)).events()
	r := newRig(t, fmt.Sprintf(model, "root: sqrt(3 - z), same: g"))
	want := newRig(t, fmt.Sprintf(model, "same: g")).run(0)["same"]
	if v := r.run(0); !math.IsNaN(v["root"]) || v["same"] != want || len(r.rep.Notes) != 1 {
		t.Errorf("got %v with the notes %v, want same = %v", v, r.rep.Notes, want)
	}
}

func TestBadMonteCarloModels(t *testing.T) {
	model := func(keys string) string { return "params: {p: 1}\nmodel: {montecarlo: {" + keys + "}}" }
	wantRefusals(t, map[string]string{
		model("inputs: {price: 1}, outputs: {y: prize}"):                               `Did you mean "price"`,
		model("inputs: {x: 1}, outputs: {a: b, b: x}"):                                 `unknown name "b"`,
		model("inputs: {p: 1}, outputs: {y: p}"):                                       "is also a param",
		model("inputs: {unit cost: 1}, outputs: {y: 1}"):                               "cannot be used in an expression",
		model("inputs: {x: 1}, outputs: {}"):                                           "is empty",
		model("inputs: {x: 1}, outputs: {y: x}, samples: 0"):                           "a whole number from 1",
		model("inputs: {x: {trace: two.txt}, y: {trace: one.txt}}, outputs: {z: x+y}"): "some would go unused",
	}, "one.txt", "1\n", "two.txt", "1\n2\n")
}

func BenchmarkMonteCarloSample(b *testing.B) {
	r := newRig(b, strings.Replace(quarterCircle, `, e: "exp(x) + 1", twice: 2 * e`, "", 1))
	for i := 0; b.Loop(); i++ {
		if err := r.try(i); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/1000, "ns/sample")
}
