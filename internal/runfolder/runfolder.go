// Package runfolder owns the run folder: who may use it, what is written into it,
// and reading it back.
package runfolder

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/gofrs/flock"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/fs/atomicfile"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// The names in a run folder.
const (
	ManifestFile = "manifest.json"
	ValuesFile   = "replications.csv"
	ReportFile   = "report.html"
	resultFile   = "result.json"
	figuresFile  = "figures.json"
	logFile      = "model.log"
	inputsDir    = "inputs"
	keptDir      = "kept"

	// privateDir holds the lock, the coordinator's state, and ownerFile: the
	// study that the folder belongs to, from before there is a manifest.
	privateDir = ".simrep"
	ownerFile  = "study.pb"
)

// resultFiles are those that a run writes beside its manifest. The one that marks it as finished comes first.
var resultFiles = []string{resultFile, ValuesFile, ReportFile, figuresFile, logFile, inputsDir, keptDir}

// Default returns the folder of a study that is given no other.
func Default(s *study.Study) string {
	return filepath.Join("runs", fileName(s.Name)+"-"+s.ValueHash[:8])
}

// fileName keeps of a user's name what is safe in a path on any system.
func fileName(name string) string {
	safe := []rune(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("_.=", r) {
			return r
		}
		return '-'
	}, name))
	if trimmed := strings.Trim(string(safe[:min(len(safe), 48)]), "-."); trimmed != "" {
		return trimmed
	}
	return "study"
}

// Folder is a run folder that this process has to itself.
type Folder struct {
	Dir   string
	study *study.Study
	lock  *flock.Flock
	// made lists the folders that Claim made, innermost first.
	made []string
	// changed is set once SetAside has moved earlier results away.
	changed *pb.Warning
}

// Claim makes or opens a study's run folder, and locks it. It leaves untouched
// a folder that holds other results or that another run is using.
func Claim(dir string, s *study.Study) (*Folder, error) {
	f := &Folder{Dir: dir, study: s}
	if err := f.checkOwner(); err != nil {
		return nil, err
	}
	f.made = atomicfile.AbsentFolders(f.path(privateDir))
	if err := os.MkdirAll(f.path(privateDir), 0o755); err != nil {
		f.Release()
		return nil, f.unwritable(err)
	}
	lock := flock.New(f.path(privateDir, "lock"), flock.SetPermissions(0o644))
	if locked, err := lock.TryLock(); err != nil {
		f.Release()
		return nil, f.unwritable(err)
	} else if !locked {
		return nil, fmt.Errorf("another run is using %s. Wait for it to end, or choose another folder with --out", dir)
	}
	f.lock = lock
	// Another run may have come and gone since the first look.
	if err := f.checkOwner(); err != nil {
		f.made = nil
		f.Release()
		return nil, err
	}
	if err := f.markOwner(); err != nil {
		f.Release()
		return nil, f.unwritable(err)
	}
	return f, nil
}

func (f *Folder) path(parts ...string) string {
	return filepath.Join(append([]string{f.Dir}, parts...)...)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func (f *Folder) unwritable(err error) error {
	return fmt.Errorf("cannot write to %s: %w. Free some space or fix the permissions, "+
		"or choose another folder with --out", f.Dir, err)
}

// StateDir is where the coordinator of a local run keeps its data.
func (f *Folder) StateDir() string { return f.path(privateDir, "state") }

// Release unlocks the folder, and removes it if Claim made it and nothing came of it.
func (f *Folder) Release() {
	if f.lock != nil {
		_ = f.lock.Close() // the lock also ends with the process
	}
	if len(f.made) == 0 || exists(f.StateDir()) || exists(f.path(ManifestFile)) {
		return
	}
	_ = os.RemoveAll(f.made[0])
	for _, dir := range f.made[1:] {
		_ = os.Remove(dir) // fails, rightly, unless it is empty
	}
}

func (f *Folder) markOwner() error {
	path := f.path(privateDir, ownerFile)
	if exists(path) {
		return nil
	}
	data, err := proto.Marshal(f.study.Proto())
	if err != nil {
		return err
	}
	return atomicfile.Write(path, 0o666, content(data))
}

func (f *Folder) checkOwner() error {
	owner, err := f.owner()
	if err != nil {
		return fmt.Errorf("cannot tell whose results are in %s: %w. Choose another folder with --out", f.Dir, err)
	}
	if owner == nil {
		names := slices.Clone(resultFiles)
		for _, table := range result.Tables {
			if len(f.study.Model().Percentiles) > 0 || f.study.InputUncertainty {
				names = append(names, table.File)
			}
		}
		for _, name := range names {
			if exists(f.path(name)) {
				return fmt.Errorf("%s is not a run folder, and its %s would be overwritten. "+
					"Choose another folder with --out", f.Dir, name)
			}
		}
		return nil
	}
	if owner.ValueHash != f.study.ValueHash {
		return fmt.Errorf("%s holds the results of a different study: %s. Choose another folder with --out, "+
			"or remove this one", f.Dir, f.study.Unlike(owner))
	}
	return nil
}

// owner returns the study whose results the folder holds, or nil. It is decoded
// anew, so that its hash is the one that this version would give it.
func (f *Folder) owner() (*study.Study, error) {
	if data, err := os.ReadFile(f.path(privateDir, ownerFile)); err == nil {
		recorded := new(pb.Study)
		if err := proto.Unmarshal(data, recorded); err != nil {
			return nil, err
		}
		return study.Decode(recorded)
	}
	if !exists(f.path(ManifestFile)) {
		return nil, nil
	}
	m, err := ReadManifest(f.path(ManifestFile))
	if err != nil {
		return nil, err
	}
	return m.DecodeStudy()
}

// Finished returns the folder's result if it is this very study's, and running
// on could not change it. Otherwise it returns nil.
func (f *Folder) Finished() *result.Result {
	m, err := ReadManifest(f.path(ManifestFile))
	if err != nil {
		return nil
	}
	var recorded bytes.Buffer
	if json.Compact(&recorded, m.Study) != nil || !bytes.Equal(recorded.Bytes(), f.study.Proto().Json) {
		return nil
	}
	r := new(result.Result)
	if readJSON(f.path(resultFile), r) != nil || r.Digest != m.Digest || r.Status != m.Status {
		return nil
	}
	figures := new(result.Figures)
	complete := exists(f.path(ValuesFile)) && exists(f.path(ReportFile)) &&
		readJSON(f.path(figuresFile), figures) == nil
	figures.Restore(r)
	for _, input := range f.study.Inputs {
		complete = complete && exists(f.path(inputsDir, input.Name))
	}
	final := r.Status == result.Infeasible || r.Status == result.Converged || r.Status == result.Completed ||
		r.Status == result.Limit &&
			f.study.Stop.Time == 0
	if !complete || !final || !f.stillTrue(r, m) {
		return nil
	}
	completeResult(r, m)
	// Only a study that was read with its files knows that a trace was misread, or is in doubt.
	addOldMethods(r, f.study)
	addDoubts(r, f.study)
	return r
}

func isNotExist(err error) bool { return errors.Is(err, fs.ErrNotExist) }
