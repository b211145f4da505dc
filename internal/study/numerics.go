package study

import (
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/version"
)

const (
	numerics1Length  = " jobs until drain drop_tail repeat percentiles distribution exceeds"
	numerics1Station = " servers capacity discipline preemptive"
	numerics1Process = " run build files requires env cpus timeout keep metrics"
	// A distribution or a trace may stand under many keys, and is known by its `dist` or `trace`.
	numerics1Input = "dist shift truncate alpha beta components df interpolate k location max mean means method min " +
		"mode mu n p probabilities rate rates scale sd shape sigma value values weights " +
		"trace sheet column times origin unit header separator decimal date_order encoding summary"
)

// numerics1Keys lists the keys of numerics 1, by the key that they stand under. Users' own names
// and the places in a list are passed over. It describes a release, so it must never change.
var numerics1Keys = map[string]string{
	"": "name seed generator params model warmup method antithetic control_variates runs common_random_numbers " +
		"scenarios stop select expect check",
	"generator": "name a c m state spacing stream_spacing",
	"scenarios": "name params",
	"model":     "queue network montecarlo inventory markov program command",

	"queue":        "arrival service classes initial" + numerics1Station + numerics1Length,
	"network":      "sources stations population classes measure" + numerics1Length,
	"sources":      "arrival to class",
	"stations":     "service to classes" + numerics1Station,
	"classes":      "arrival service priority to",
	"to":           "policy among round_robin shortest_queue",
	"arrival":      "rates",
	"rates":        "from rate",
	"servers":      "from count",
	"distribution": "in_system queue_length",
	"exceeds":      "wait response queue_length in_system",
	"truncate":     "min max",
	"summary":      "values mean warnings",
	"montecarlo":   "inputs outputs samples",
	"inventory":    "reorder_below order_up_to demand lag backlog periods costs",
	"costs":        "item setup holding shortage",
	"markov":       "transitions rates start steps until hit",
	"program":      "streams length" + numerics1Process,
	"command":      "output" + numerics1Process,
	"requires":     "path sha256",

	"stop":        "confidence targets differences simultaneous rule min max replications time",
	"targets":     "relative absolute range",
	"differences": "relative absolute range",
	"select":      "metric goal indifference first_stage",
	"expect":      "scenario value tolerance min max measured",
	"tolerance":   "relative absolute",
	"measured":    "file sheet column header separator decimal encoding",
	"check":       "metrics replications equivalent extremes discrete skip",
	"equivalent":  "scenarios metrics",
}

// needsNumerics2 keeps the study from workers and coordinators that have only numerics 1. Call it
// for a value or form that they would refuse or misread, under a key that they know. A key that
// they do not know is noticed without it.
func (r *reader) needsNumerics2() { r.study.Numerics = max(r.study.Numerics, version.Numerics2) }

// noticeNewKeys looks through the recorded tree for keys that numerics 1 lacks.
func (n *node) noticeNewKeys(under string) {
	// Params and env hold users' own names, and have `known` only to be recorded in order.
	if n.known == nil || under == "params" || under == "env" {
		for _, child := range n.children {
			child.noticeNewKeys(under)
		}
		return
	}
	old := numerics1Keys[under]
	if n.has("dist") || n.has("trace") {
		old = numerics1Input
	}
	keys := strings.Fields(old)
	for _, child := range n.children {
		if n.isMap() && !slices.Contains(keys, child.key) {
			n.r.needsNumerics2()
		}
		child.noticeNewKeys(child.key)
	}
}
