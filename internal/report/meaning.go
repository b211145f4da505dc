package report

import (
	"regexp"
	"slices"
	"strings"
)

// A quantity is what a built-in metric measures.
type quantity struct {
	// mean defines the metric itself.
	mean string
	// noun names the quantity in a percentile, a threshold or a level at one instant. It is empty for a share.
	noun string
	// ofJobs says that each job has a value, and not each instant.
	ofJobs bool
}

var queueQuantities = map[string]quantity{
	"wait":         {"the mean time that a served job spent in the queue", "time in the queue", true},
	"response":     {"the mean time from a job's arrival to its departure", "time from arrival to departure", true},
	"service":      {"the mean time that a job spent in service", "time in service", true},
	"p_wait":       {mean: "the share of jobs that had to wait"},
	"p_block":      {mean: "the share of arrivals that found no room and were lost"},
	"p_abandon":    {mean: "the share of arrivals that gave up before their service began"},
	"throughput":   {mean: "the number of departures in a unit of time"},
	"queue_length": {"the time average of the number of jobs waiting", "number of jobs waiting", false},
	"in_system":    {"the time average of the number of jobs waiting or in service", "number of jobs present", false},
	"utilization":  {"the share of the servers' time in which they were busy", "share of servers busy", false},
	"availability": {mean: "the share of the servers' time in which they were not broken down"},
	"blocked":      {mean: "the share of the servers' time in which they held a job that could not move on"},
	"overtime":     {mean: "the time from closing to the last departure"},
}

// endToEnd replaces some of those for a whole network.
var endToEnd = map[string]quantity{
	"response": {
		"the mean time that a job took to pass through the network, or to go once round a closed one",
		"time through the network", true,
	},
	"throughput": {mean: "the number of jobs that passed through the network, or round it, in a unit of time"},
	"p_block":    {mean: "the share of arrivals that were lost at some full station"},
}

var inventoryQuantities = map[string]quantity{
	"order":     {mean: "the number of units ordered in a period"},
	"setups":    {mean: "the number of orders in a period"},
	"holding":   {"the time average of the stock on hand", "stock on hand", false},
	"shortage":  {"the time average of the backlog or, with no backlog, the units lost in a period", "backlog", false},
	"cost":      {mean: "the cost of a period"},
	"fill_rate": {mean: "the share of the demand that was met from stock at once"},
}

// qualified splits off the last part of a name such as wait.p99.9.
var qualified = regexp.MustCompile(`^(.+?)\.(p|over|eq|at|to)(-?\d[\d.e+-]*)$`)

// meaning defines an estimate, or a metric of a built-in model, in words that can follow "is". It
// is empty for any other.
func (v *view) meaning(metric string) string {
	if formula := v.Estimates[metric]; formula != "" {
		return formula
	}
	if parts := qualified.FindStringSubmatch(metric); parts != nil {
		if meaning := v.qualifiedMeaning(parts[1], parts[2], parts[3]); meaning != "" {
			return meaning
		}
	}
	q, scope := v.quantityOf(metric)
	return q.mean + scope
}

func (v *view) curveMeaning(c *curve) string {
	if c.kind != "" {
		return v.qualifiedMeaning(c.metric, c.kind, "")
	}
	if v.Model == "markov" && c.metric == "occupancy" {
		return "the share of the time that the chain spent in each state"
	}
	return ""
}

// qualifiedMeaning takes an empty number for all the points of a curve.
func (v *view) qualifiedMeaning(metric, kind, number string) string {
	if whole := v.meaning(metric); kind == "to" && whole != "" {
		if number == "" {
			return whole + ", for each stretch of the run"
		}
		return whole + ", for the stretch that ends at " + number
	}
	q, scope := v.quantityOf(metric)
	switch {
	case q.noun == "":
		return ""
	case kind == "at" && number == "":
		return "the mean " + q.noun + " at each instant" + scope
	case kind == "at":
		return "the mean " + q.noun + " at the instant " + number + scope
	case kind == "p":
		return "the " + q.noun + " that " + number + "% of the served jobs did not exceed" + scope
	case kind == "over" && q.ofJobs && slices.Contains(v.Metrics, strings.TrimSuffix(metric, "wait")+"p_abandon"):
		return "the share of jobs whose " + q.noun + " was over " + number + " or that gave up" + scope
	case kind == "over" && q.ofJobs:
		return "the share of jobs whose " + q.noun + " was over " + number + scope
	case kind == "over":
		return "the share of the time in which the " + q.noun + " was over " + number + scope
	}
	return "the share of the time in which the " + q.noun + " was exactly " + number + scope
}

// quantityOf also returns the station or class that a metric is about, as the end of a sentence.
func (v *view) quantityOf(metric string) (q quantity, scope string) {
	first, rest, _ := strings.Cut(metric, ".")
	switch {
	case v.runsPrograms():
		return quantity{}, ""
	case first == "input" && rest != "" && queueQuantities[rest].mean == "" || metric == "input.service":
		return quantity{mean: "the mean of the values drawn for the input " + rest}, ""
	case v.Model == "inventory":
		return inventoryQuantities[metric], ""
	case v.Model == "markov":
		return chainQuantity(first, rest), ""
	case v.Model == "queue" || v.Model == "network":
		return v.queueQuantity(metric)
	}
	return quantity{}, ""
}

func chainQuantity(kind, state string) quantity {
	if state == "" {
		return quantity{}
	}
	switch kind {
	case "occupancy":
		return quantity{mean: "the share of the time that the chain spent in " + state,
			noun: "share of runs in " + state}
	case "hitting_time":
		return quantity{mean: "the time until the chain first reached " + state}
	case "p_hit":
		return quantity{
			mean: "the chance that the chain reached " + state + " within the run",
			noun: "share of runs that had reached " + state,
		}
	}
	return quantity{}
}

// queueQuantity reads a name of the form [station.][class.]metric.
func (v *view) queueQuantity(metric string) (q quantity, scope string) {
	parts := strings.Split(metric, ".")
	name, owners := parts[len(parts)-1], parts[:len(parts)-1]
	q, builtIn := queueQuantities[name]
	if !builtIn {
		return q, ""
	}
	// Only a station has a utilization.
	if len(owners) > 0 && v.Model == "network" && slices.Contains(v.Metrics, owners[0]+".utilization") {
		scope, owners = ", at the station "+owners[0], owners[1:]
	} else if whole, ok := endToEnd[name]; ok && v.Model == "network" {
		q = whole
	}
	if len(owners) > 0 {
		scope += ", for the class " + strings.Join(owners, ".")
	}
	return q, scope
}

// definitions pairs those of some metrics and curves that have a meaning with it.
func (v *view) definitions(metrics []string, curves []*curve) (facts []fact) {
	for _, metric := range metrics {
		facts = append(facts, fact{metric, v.meaning(metric)})
	}
	for _, c := range curves {
		facts = append(facts, fact{c.name(), v.curveMeaning(c)})
	}
	return slices.DeleteFunc(facts, func(f fact) bool { return f.Value == "" })
}
