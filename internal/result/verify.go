package result

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

const maxDifferences = 8

// Verification is how a reproduction compares with its manifest.
type Verification struct {
	// ValuesDiffer is set when a block of replicate values differs.
	ValuesDiffer bool
	// Differences are sentences, the most telling first; none for an exact reproduction.
	Differences []string
	// Environment is a sentence on how what the model loaded differs, or empty.
	Environment string
}

// Verify holds a recorded manifest against the one that its replay gave.
func Verify(recorded, again *Manifest) Verification {
	v := Verification{Environment: recorded.CompareEnvironment(again.Loaded())}
	if block := firstDifferentBlock(recorded, again); block >= 0 {
		v.ValuesDiffer = true
		v.Differences = append(v.Differences,
			fmt.Sprintf("The first block of values that differs is block %d: %s.", block, again.describeBlock(block)))
	}
	if recorded.Digest != again.Digest {
		v.Differences = append(v.Differences,
			fmt.Sprintf("The digest is %s; the manifest says %s.", again.Digest, recorded.Digest))
	}
	shared := *again
	if len(recorded.Comparisons) == 0 && len(again.Scenarios) > 0 && again.Scenarios[0].Series != nil {
		shared.Comparisons = recorded.Comparisons // format 1 compared no long runs
	}
	v.compare("", verifiable(recorded), verifiable(&shared))
	v.findRemoved(recorded, again)
	if extra := len(v.Differences) - maxDifferences; extra > 0 {
		v.Differences = append(v.Differences[:maxDifferences], fmt.Sprintf("%d more figures differ.", extra))
	}
	return v
}

// findRemoved reports the estimates that were taken out of the manifest. A replay has only the metrics that it lists.
func (v *Verification) findRemoved(recorded, again *Manifest) {
	columns := map[string]bool{}
	for _, name := range again.Metrics {
		columns[name] = true
	}
	for i := range min(len(recorded.Scenarios), len(again.Scenarios)) {
		now := again.Scenarios[i].Metrics
		estimates := slices.DeleteFunc(slices.Sorted(maps.Keys(now)), func(name string) bool { return columns[name] })
		for _, metric := range slices.Concat(again.Metrics, estimates) {
			_, was := recorded.Scenarios[i].Metrics[metric]
			if _, is := now[metric]; is && !was {
				v.Differences = append(v.Differences,
					fmt.Sprintf("The manifest lacks scenarios[%d].metrics.%s.", i, metric))
			}
		}
	}
}

func firstDifferentBlock(recorded, again *Manifest) int {
	for i, block := range again.Blocks {
		if i >= len(recorded.Blocks) || recorded.Blocks[i] != block {
			return i
		}
	}
	return -1
}

func (m *Manifest) describeBlock(block int) string {
	first := uint64(block) * m.BlockSize
	end := first + m.BlockSize
	var parts []string
	var start uint64
	for _, c := range m.Scenarios {
		if from, to := max(first, start), min(end, start+c.Replications); from < to {
			part := fmt.Sprintf("replications %d to %d", from-start, to-start-1)
			if len(m.Scenarios) > 1 {
				part += fmt.Sprintf(" of scenario %q", c.Name)
			}
			parts = append(parts, part)
		}
		start += c.Replications
	}
	if len(parts) > 2 {
		return "from " + parts[0] + " up to " + parts[len(parts)-1]
	}
	return strings.Join(parts, " and ")
}

// verifiable returns, as plain JSON values, the parts of a manifest that follow from its study and values.
func verifiable(m *Manifest) any {
	data, err := json.Marshal(map[string]any{
		"scenarios": m.Scenarios, "comparisons": m.Comparisons, "generator": m.Generator, "streams": m.Streams,
		"block_size": m.BlockSize, "number of blocks": len(m.Blocks),
	})
	var tree any
	if err == nil {
		err = json.Unmarshal(data, &tree)
	}
	if err != nil {
		panic(err) // a manifest holds only what JSON can
	}
	return tree
}

func (v *Verification) compare(path string, recorded, again any) {
	report := func(format string, args ...any) {
		v.Differences = append(v.Differences, strings.TrimPrefix(path, ".")+fmt.Sprintf(format, args...))
	}
	switch was := recorded.(type) {
	case map[string]any:
		// Only recorded keys are compared, so that a later version may add some.
		now, _ := again.(map[string]any)
		for _, key := range slices.Backward(slices.Sorted(maps.Keys(was))) {
			v.compare(path+"."+key, was[key], now[key])
		}
	case []any:
		now, _ := again.([]any)
		if len(now) != len(was) {
			report(" has %d entries; the manifest has %d.", len(now), len(was))
			return
		}
		for i := range was {
			v.compare(fmt.Sprintf("%s[%d]", path, i), was[i], now[i])
		}
	default:
		x, wasNumber := recorded.(float64)
		if y, isNumber := again.(float64); wasNumber && isNumber && x != y {
			report(" is %v; the manifest says %v (a difference of %.3g).", y, x, y-x)
		} else if a, b := jsonText(recorded), jsonText(again); a != b && (!wasNumber || !isNumber) {
			report(" is %s; the manifest says %s.", b, a)
		}
	}
}

func jsonText(value any) string {
	data, _ := json.Marshal(value) // it came from JSON
	return string(data)
}
