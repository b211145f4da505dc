package digits

import (
	"strings"
	"testing"
)

func TestInOrder(t *testing.T) {
	for given, want := range map[string]string{
		"t.1 t.10 t.2 total":                      "t.1 t.2 t.10 total",
		"wait response p_wait":                    "wait response p_wait",
		"s1.a s1.b s10.a s10.b s2.a s2.b":         "s1.a s1.b s2.a s2.b s10.a s10.b",
		"s1.1 s1.10 s1.2":                         "s1.1 s1.2 s1.10",
		"x.0.10 x.0.9 x.10.0 x.9.0":               "x.0.9 x.0.10 x.9.0 x.10.0",
		"n.at0.25 n.at0.5 n.at10 n.at1e+30 n.at2": "n.at0.25 n.at0.5 n.at2 n.at10 n.at1e+30",
		"w.p99 w.p99.9 w.p99.10 w.p5":             "w.p5 w.p99 w.p99.10 w.p99.9",
		"lag.-1 lag.-2 lag.0 run-10 run-9 a01 a1": "lag.-2 lag.-1 lag.0 run-9 run-10 a01 a1",
		"": "",
	} {
		if got := strings.Join(InOrder(strings.Fields(given)), " "); got != want {
			t.Errorf("%s became %s, not %s", given, got, want)
		}
	}
}
