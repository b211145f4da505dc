package runfolder

import (
	"io"
	"os"
	"path/filepath"
	"strconv"

	"github.com/simrep/simrep/internal/fs/atomicfile"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// KeeperFor returns the function with which a worker on this machine stores the files under `keep`, by their
// hashes, beside a coordinator's data in a run folder. The coordinator then needs no copy, and a file's place
// under kept/ is a link, so it takes its size only once. It returns nil for data that lie anywhere else.
func KeeperFor(stateDir string) func(path string) (*pb.File, error) {
	f := &Folder{Dir: filepath.Dir(filepath.Dir(stateDir))}
	if f.StateDir() != stateDir {
		return nil
	}
	return func(path string) (*pb.File, error) {
		file, err := study.HashFile(path)
		if err != nil {
			return nil, err
		}
		stored := f.path(privateDir, keptDir, file.Sha256)
		if holds(stored, file) {
			return file, nil
		}
		if err := copyFile(path, stored, file); err != nil {
			return nil, f.unwritable(err)
		}
		return file, nil
	}
}

// KeptPath returns where the folder's own store has a kept file, or "" if it does not have it unchanged.
func (f *Folder) KeptPath(file *pb.File) string {
	if path := f.path(privateDir, keptDir, filepath.Base(file.GetSha256())); holds(path, file) {
		return path
	}
	return ""
}

func holds(path string, file *pb.File) bool {
	have, err := study.HashFile(path)
	return err == nil && have.Sha256 == file.Sha256
}

func copyFile(from, to string, file *pb.File) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	if err := os.MkdirAll(filepath.Dir(to), 0o755); err != nil {
		return err
	}
	mode := os.FileMode(0o644)
	if file.Executable {
		mode = 0o755
	}
	return atomicfile.Write(to, mode, func(out io.Writer) error {
		_, err := io.Copy(out, source)
		return err
	})
}

// addKept puts a kept file in its place, from the folder's own store or else from the coordinator.
func (w *writer) addKept(scenario string, kept *pb.KeptFile) error {
	file, dir := kept.File, []string{keptDir, w.scenarioDir(scenario), strconv.FormatUint(kept.Replication, 10)}
	stored := w.path(privateDir, keptDir, filepath.Base(file.GetSha256()))
	own, err := os.Stat(stored)
	if err != nil || !study.SafeName(file.GetName()) {
		return w.copyIn(file, dir...)
	}
	path := w.path(append(dir, filepath.FromSlash(file.Name))...)
	// Equal files get one link and otherwise copies, so that a change to one is not a change to all.
	linked := w.linked[file.Sha256]
	w.linked[file.Sha256] = true
	if there, err := os.Stat(path); err == nil && (os.SameFile(own, there) || holds(path, file)) {
		return nil
	}
	if !holds(stored, file) {
		return nil // the user has changed the only copy, through its link
	}
	if !linked && os.MkdirAll(filepath.Dir(path), 0o755) == nil && os.Link(stored, path) == nil {
		return nil
	}
	return copyFile(stored, path, file)
}
