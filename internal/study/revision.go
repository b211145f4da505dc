package study

import (
	"fmt"
	"maps"
	"slices"
)

// The methods that have been corrected since they were released.
const (
	SteadyStateMethod = "steady_state"
	WarmupMethod      = "warmup"
	ControlsMethod    = "control_variates"
	SelectMethod      = "select"
	PairsMethod       = "pairs"
	TablesMethod      = "tables"
)

// A correction is the latest revision of a method. Revision 1 is the method as first released.
type correction struct {
	latest int
	// changesValues is set if the replicate values differ, and not just what is made of them.
	changesValues bool
	// fault says what is wrong with the earlier revisions, as a clause. It is empty where so few
	// studies have it that the estimator says so itself, when it meets one.
	fault string
}

var corrections = map[string]correction{
	SteadyStateMethod: {2, true, "the end of each replication biases the steady-state figures"},
	WarmupMethod:      {2, false, "a transient that is far longer than the pilots can go unnoticed"},
	ControlsMethod:    {2, false, "an interval can be far too narrow when the controls explain all but a rare event"},
	PairsMethod:       {2, false, ""},
	SelectMethod:      {2, false, "a scenario can be chosen before its rare outcomes have shown"},
	TablesMethod:      {2, true, "rows or columns of a table are misread"},
}

// Revisions maps each corrected method that concerns a study to the revision that the study follows.
type Revisions map[string]int

// readRevisions checks the revisions that the study states. The node's revision method gives them effect.
func readRevisions(root *node, fallback Revisions) {
	r := root.r
	r.study.Revisions, r.stated = Revisions{}, Revisions{}
	maps.Copy(r.stated, fallback)
	if n := root.get("revisions"); n.present() {
		for _, entry := range n.keys(slices.Sorted(maps.Keys(corrections))...).children {
			r.stated[entry.key] = int(entry.count(1, uint64(corrections[entry.key].latest)))
		}
	}
}

// revision returns the revision of a method that the study follows. Call it only where the
// method concerns the study, since it is then recorded: any other study keeps its hashes.
// A study file follows the latest revision, and a recorded study that names none the first.
func (r *reader) revision(method string) int {
	number, stated := r.stated[method]
	switch {
	case stated:
	case r.decoding:
		number = 1
	default:
		number = corrections[method].latest
	}
	r.study.Revisions[method] = number
	return number
}

// recordRevisions writes the revisions into the study. It returns those that decide replicate values.
func recordRevisions(root *node) (ofValues Revisions) {
	later := maps.Clone(root.r.study.Revisions)
	maps.DeleteFunc(later, func(_ string, number int) bool { return number == 1 })
	root.remove("revisions")
	if len(later) > 0 {
		root.or("revisions", later).keys(slices.Sorted(maps.Keys(corrections))...)
		for _, entry := range root.get("revisions").children {
			entry.canonical = later[entry.key]
		}
	}
	maps.DeleteFunc(later, func(method string, _ int) bool { return !corrections[method].changesValues })
	return later
}

// Outdated says, for each method of which the study follows an earlier revision, what is wrong and what to do.
func (s *Study) Outdated() (messages []string) {
	for _, method := range slices.Sorted(maps.Keys(s.Revisions)) {
		c := corrections[method]
		if s.Revisions[method] == c.latest || c.fault == "" {
			continue
		}
		remedy := "run the study without `revisions`, in a new folder (--out)"
		if !c.changesValues {
			remedy = fmt.Sprintf("add `revisions: {%s: %d}` to the study, or run it in a new folder (--out)", method,
				c.latest)
		}
		messages = append(messages, fmt.Sprintf("this run follows revision %d of the method `%s`, under which %s. "+
			"For the corrected answer, %s", s.Revisions[method], method, c.fault, remedy))
	}
	return messages
}

// RevisionsToContinue returns the revisions under which this study would go on from an earlier run.
// A method that changes values, and that the earlier study does not record, was at its first revision there.
func (s *Study) RevisionsToContinue(earlier *Study) Revisions {
	revisions := maps.Clone(s.Revisions)
	for method := range revisions {
		if number, recorded := earlier.Revisions[method]; recorded {
			revisions[method] = number
		} else if corrections[method].changesValues {
			revisions[method] = 1
		}
	}
	return revisions
}
