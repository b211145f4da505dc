package runfolder

import (
	"slices"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/warning"
)

// LastStudy returns the study that was last run in a folder, or nil if there is none that can be read.
func LastStudy(dir string) *study.Study {
	f := &Folder{Dir: dir}
	if m, err := ReadManifest(f.path(ManifestFile)); err == nil {
		if s, err := m.DecodeStudy(); err == nil {
			return s
		}
	}
	s, _ := f.owner() // claiming the folder reports what is wrong with it
	return s
}

// completeResult adds to a stored result what follows from its study, and what the version that
// wrote it could not know.
func completeResult(r *result.Result, m *result.Manifest) {
	s, err := m.DecodeStudy()
	if err != nil {
		return // from a later version, which has said all there is to say
	}
	r.SampledFiles = result.SampledFiles(s)
	addOldMethods(r, s)
}

func addDoubts(r *result.Result, s *study.Study) {
	for _, w := range s.Model().Warnings {
		said := func(stored result.Warning) bool { return stored.Message == w.Message }
		if w.Code == warning.DoubtfulTable && !slices.ContainsFunc(r.Warnings, said) {
			r.Warnings = append(r.Warnings, result.Warning{Code: w.Code, Message: w.Message})
		}
	}
}

func addOldMethods(r *result.Result, s *study.Study) {
	for _, w := range result.OldMethods(s) {
		if !slices.Contains(r.Warnings, w) {
			r.Warnings = append(r.Warnings, w)
		}
	}
}
