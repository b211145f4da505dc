package output

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/simrep/simrep/internal/datafile"
	"github.com/simrep/simrep/internal/study"
)

// readTableUnder reads a table under the study's revision. A command's output is not known when the
// study is read, so a study that records no revision may be a released one, and must keep what the
// first reading gives. The corrected reading then serves where that one refuses the table, and
// otherwise only to say that it differs.
func readTableUnder(revised bool, name string, data []byte, wanted Wanted) (*Reading, error) {
	corrected, err := readTable(data, wanted, datafile.Options{Name: name})
	if revised {
		return &Reading{Metrics: corrected}, err
	}
	released, releasedErr := readTable(data, wanted, datafile.Options{Name: name, Released: true})
	if releasedErr != nil {
		return &Reading{Metrics: corrected}, err
	}
	r := &Reading{Metrics: released}
	if metric := firstMisread(released, corrected, wanted); err == nil && metric != "" {
		r.Misread = fmt.Sprintf("%s is read as simrep's first release read it, which misreads or leaves out %.80q. "+
			"Add `revisions: {%s: 2}` to the study to read it rightly.", name, metric, study.TablesMethod)
	}
	return r, nil
}

// firstMisread returns a metric on which the readings disagree, or "". Amounts such as 81% that the
// study does not name are rightly left out.
func firstMisread(released, corrected Metrics, wanted Wanted) string {
	for _, name := range slices.Sorted(maps.Keys(corrected)) {
		x, found := released[name]
		y := corrected[name]
		if found && x != y && (!math.IsNaN(x) || !math.IsNaN(y)) ||
			!found && (wanted != nil || datafile.StartsLikeComment(name)) {
			return name
		}
	}
	for _, name := range slices.Sorted(maps.Keys(released)) {
		if _, found := corrected[name]; !found {
			return name
		}
	}
	return ""
}
