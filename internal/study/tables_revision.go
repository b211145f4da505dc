package study

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/datafile"
	"github.com/simrep/simrep/internal/warning"
)

// revisesTables reports whether the study follows the corrected reading of tables. One that the
// correction does not concern records no revision, like a released one, and so has the first.
func (r *reader) revisesTables() bool {
	if _, stated := r.stated[TablesMethod]; stated && r.decoding {
		r.revision(TablesMethod)
	}
	return r.study.Revisions[TablesMethod] > 1
}

// reviseOutputTable settles how a command's table is read. The table is not known yet, so the correction concerns
// the study only if it says so, or names a metric whose row the first reading takes for a comment.
func (r *reader) reviseOutputTable(p *Program) {
	format := strings.ToLower(path.Ext(p.Output))
	marked := slices.ContainsFunc(slices.Collect(maps.Values(p.Reported)), datafile.StartsLikeComment)
	if (format == ".csv" || format == ".tsv") && (marked || r.stated[TablesMethod] > 1) {
		r.revision(TablesMethod)
	}
}

// loadUnderRevision reads a trace in both ways. The correction concerns the study if they give
// different values. Otherwise the study keeps its hashes, and with them the first reading's warnings.
func (n *node) loadUnderRevision(t *trace) (traceContent, error) {
	newKeys := t.choice.sorted || n.has("date")
	corrected, released := *t, *t
	corrected.options.Released, released.options.Released = false, true
	values := func(t trace) (traceContent, error) {
		t.traceSpec = t.raw()
		return t.load(n.r.localFile)
	}
	if !newKeys {
		traces.readAtOnce(n.r.inputs.paths[t.name], corrected.raw(), released.raw())
	}
	after, afterErr := values(corrected)
	var before traceContent
	same := false
	if !newKeys {
		var beforeErr error
		before, beforeErr = values(released)
		same = afterErr == nil && beforeErr == nil && slices.Equal(before.values, after.values)
	}
	if !same && n.r.revision(TablesMethod) > 1 {
		traces.forget(released.traceSpec)
		return corrected.load(n.r.localFile)
	}
	if newKeys {
		n.fail("`sort` and `date` need revision 2 of `tables`. Remove it from `revisions`")
	}
	traces.forget(corrected.traceSpec)
	content, err := released.load(n.r.localFile)
	if doubt := after.warnings[warning.DoubtfulTable]; same && doubt != "" {
		content.warnings = maps.Clone(content.warnings)
		content.warnings[warning.DoubtfulTable] = doubt
	}
	return content, err
}
