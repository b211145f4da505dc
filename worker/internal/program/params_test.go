package program

import (
	"fmt"
	"strings"
	"testing"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/seeds"
	"github.com/simrep/simrep/internal/testkit/testenv"
	"github.com/simrep/simrep/internal/testkit/testmodel"
	"github.com/simrep/simrep/worker/sdk"
)

const richParams = `seed: 5
params: {rates: [1, 2.5], policy: {kind: fifo, limit: null}, warm-up: 10, id: 9007199254740993, stock: 100.0}
`

// Each of these models returns its list as a curve, its seed, and 1 for ok if the other params came whole.
var richModels = map[string]string{
	"m.py": `import simrep
want = {"id": 9007199254740993, "policy": {"kind": "fifo", "limit": None}, "rates": [1, 2.5], "stock": 100.0, "warm-up": 10}
simrep.serve(lambda rep: {"rates": rep.params["rates"], "seed": rep.seed, "ok": repr(rep.params) == repr(want)})`,
	"m.R": `source("simrep.R")
want <- list(id = "9007199254740993", policy = list(kind = "fifo", limit = NULL), rates = c(1, 2.5), stock = 100, "warm-up" = 10)
simrep_serve(function(rep) list(rates = rep$params$rates, seed = rep$seed, ok = identical(rep$params, want)))`,
	"m.c": `#include "simrep.h"
static void model(simrep_replication *rep) {
    double rates[2];
    rates[0] = simrep_param(rep, "rates.0"), rates[1] = simrep_param_at(rep, "rates", 1);
    simrep_curve(rep, "rates", rates, simrep_param_count(rep, "rates"));
    simrep_metric(rep, "seed", simrep_seed(rep));
    simrep_metric(rep, "ok", simrep_param_is(rep, "policy.kind", "fifo") && isnan(simrep_param(rep, "policy.limit")) &&
        simrep_param_int(rep, "id") == INT64_C(9007199254740993) && simrep_param_int(rep, "stock") == 100 &&
        simrep_param(rep, "warm-up") == 10);
}
int main(void) { return simrep_serve(model); }`,
}

// richGoModel is their twin in Go. TestMain serves it.
type richGoModel struct {
	rates []float64
	ok    bool
}

func newRichGoModel(p sdk.Params) (engine.Model, error) {
	policy := p.Map("policy")
	return richGoModel{p.Numbers("rates"), policy.Text("kind") == "fifo" && policy.IsNull("limit") &&
		p.Int("id") == 9007199254740993 && p.Int("stock") == 100 && p["warm-up"] == 10.0}, nil
}

func (m richGoModel) Metrics() []string {
	return append(sdk.Curve("rates", len(m.rates)), "seed", "ok")
}

func (m richGoModel) Replicate(r *engine.Replication) error {
	copy(r.Values, append(m.rates, float64(r.Seed())))
	if m.ok {
		r.Values[3] = 1
	}
	return nil
}

func TestEverySDKTakesRichParamsAndGivesCurves(t *testing.T) {
	for language, keys := range map[string]func(*testing.T) string{
		"python": func(t *testing.T) string { return fmt.Sprintf("run: [%q, m.py]", testmodel.Python(t)) },
		"r":      func(t *testing.T) string { return fmt.Sprintf("run: [%q, m.R]", testenv.Need(t, "Rscript")) },
		"go":     func(*testing.T) string { return "run: [SELF, go-rich]" },
		"c": func(t *testing.T) string {
			return fmt.Sprintf("build: [%q, -Wall, -Werror, -o, m, m.c, -lm], run: [./m]", testenv.Need(t, "cc"))
		},
	} {
		t.Run(language, func(t *testing.T) {
			t.Parallel()
			r := open(t, richParams+fmt.Sprintf("model: {program: {%s, typed_params: true, seed_max: 999, "+
				"metrics: {load: rates, seed: seed, ok: ok}}}", keys(t)), richModels)
			got := run(t, r, task(), 7, 1)
			want := fmt.Sprintf("[1] [2.5] [1] [%d] KIND_USED_SEED", seeds.New(5, 0, 999).At(7))
			if all := fmt.Sprint(got.values("load.0"), got.values("load.1"), got.values("ok"), got.values("seed"), " ",
				got.findings()); all != want {
				t.Errorf("got %s, want %s", all, want)
			}
			run(t, r, task(), 998, 2).wantFailure(t, 999, "at most 999 replications")
		})
	}
}

func TestPythonCurves(t *testing.T) {
	t.Parallel()
	r := open(t, fmt.Sprintf("model: {program: {run: [%q, m.py]}}", testmodel.Python(t, "pandas")),
		map[string]string{"m.py": `import collections, numpy, pandas, simrep
simrep.serve(lambda rep: {
    "a": numpy.array([1, numpy.nan]), "b": pandas.Series([2, 3]), "c": pandas.Series([5, 5, 4]).value_counts(),
    "d": pandas.Series([6, 7], [0.25, 0.5]), "e": numpy.eye(2)[:, ::-1], "f": pandas.DataFrame({"s": [8, 9]}),
    "g": (1, None), "h": [], "i": [3.5], "j": collections.Counter(numpy.array([7, 7])), "k": range(2)})`})
	var got []string
	for _, c := range run(t, r, task(), 0, 1)[0].Columns {
		got = append(got, fmt.Sprint(c.Name, "=", c.Values[0]))
	}
	const want = "a.0=1 a.1=NaN b.0=2 b.1=3 c.4=1 c.5=2 d.0=6 d.1=7 e.0.0=0 e.0.1=1 e.1.0=1 e.1.1=0 f.s.0=8 f.s.1=9 " +
		"g.0=1 g.1=NaN i=3.5 j.7=2 k.0=0 k.1=1"
	if strings.Join(got, " ") != want {
		t.Errorf("got  %s\nwant %s", strings.Join(got, " "), want)
	}
}

func TestPlaceholdersTakeRichParams(t *testing.T) {
	r := open(t,
		richParams+`model: {command: {run: [SELF, test-command, echoes, {replication}, "{rates}", "{policy}", `+
			`"{warm-up}", "{id}", "{stock}", "{a-b} {{warm-up}}"]}}`, nil)
	wantParts(t, run(t, r, task(), 0, 1).log(0),
		`0|[1,2.5]|{"kind":"fifo","limit":null}|10|9007199254740993|100|{a-b} {warm-up}`)
}
