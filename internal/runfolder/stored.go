package runfolder

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// earlierDir holds, in numbered run folders, the results of a model as it was before it changed.
const earlierDir = "earlier"

// SetAside moves the folder's results and the coordinator's data at stateDir out of the
// way, because the model has changed as a clause says. The next Write warns of it.
func (f *Folder) SetAside(stateDir, change string) error {
	f.changed = &pb.Warning{Code: warning.ModelChanged, Message: NotReused(change)}
	if !exists(stateDir) && !exists(f.path(ManifestFile)) {
		return nil
	}
	number := 1
	for exists(f.path(earlierDir, strconv.Itoa(number))) {
		number++
	}
	to := f.path(earlierDir, strconv.Itoa(number))
	if err := os.MkdirAll(filepath.Join(to, privateDir), 0o755); err != nil {
		return f.unwritable(err)
	}
	moves := [][2]string{{stateDir, filepath.Join(to, privateDir, "state")}}
	if stateDir != f.StateDir() { // it may be on another disk
		moves[0][1] = stateDir + "-" + earlierDir + "-" + strconv.Itoa(number)
		for exists(moves[0][1]) {
			moves[0][1] += "_"
		}
	}
	// The manifest goes last, so that a move which is cut short is noticed again.
	manifests, _ := fs.Glob(os.DirFS(f.Dir), "manifest-*.json") // the pattern is sound
	names := slices.Concat(resultFiles, manifests, []string{ManifestFile})
	for _, name := range names {
		moves = append(moves, [2]string{f.path(name), filepath.Join(to, name)})
	}
	for _, move := range moves {
		if err := os.Rename(move[0], move[1]); err != nil && !isNotExist(err) {
			return f.unwritable(err)
		}
	}
	f.changed.Message += fmt.Sprintf(". The results from before are kept in the run folder, under %s/%d", earlierDir,
		number)
	return nil
}

// NotReused words the warning that a model has changed as a clause says.
func NotReused(change string) string {
	return "The stored values were not reused, because the model has changed: " + change
}

// stillTrue drops from a stored result what held only for the run that wrote it, and
// reports whether its other warnings about the study file are those of the present one.
func (f *Folder) stillTrue(r *result.Result, m *result.Manifest) bool {
	if len(m.Environments) <= 1 {
		r.Warnings = slices.DeleteFunc(r.Warnings, func(w result.Warning) bool {
			return w.Code == warning.ModelChanged
		})
	}
	stored := slices.DeleteFunc(slices.Clone(r.Warnings), func(w result.Warning) bool {
		return w.Code != warning.SuspectParam
	})
	return slices.EqualFunc(stored, result.SuspectParams(f.study), func(a, b result.Warning) bool {
		return a.Message == b.Message
	})
}
