package study

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	maxInputFiles = 2_000
	// MaxInputBytes bounds a study's input files, all together.
	MaxInputBytes = 1 << 30
)

// Files gives the path on this machine of an input file's content.
type Files func(name string) (path string, err error)

// LocalFiles finds the input files where Load found them.
func (s *Study) LocalFiles() Files {
	return func(name string) (string, error) {
		if p, ok := s.paths[name]; ok {
			return p, nil
		}
		return "", fmt.Errorf("the input file %q is not on this machine", name)
	}
}

// inputFiles collects the files that a study names.
type inputFiles struct {
	// dir holds the study file. It and paths are empty when a recorded study is decoded.
	dir   string
	paths map[string]string
	files map[string]*pb.File
	bytes uint64
}

// loading reports whether the study comes from a file on this machine.
func (r *reader) loading() bool { return r.inputs.dir != "" }

var hexHash = regexp.MustCompile(`^[0-9a-f]{64}$`)

// SafeName reports whether a file name stays inside the folder that it is
// joined to, and means the same, on every operating system.
func SafeName(name string) bool {
	return fs.ValidPath(name) && name != "." && len(name) <= 1024 && !strings.ContainsAny(name, "\\:\x00") &&
		filepath.IsLocal(name)
}

func (in *inputFiles) adopt(files []*pb.File) error {
	for _, f := range files {
		if !SafeName(f.GetName()) || !hexHash.MatchString(f.GetSha256()) || in.files[f.Name] != nil {
			return fmt.Errorf("the recorded input file %.200q has a bad or repeated name, or a bad hash", f.GetName())
		}
		if err := in.add(f); err != nil {
			return err
		}
	}
	return nil
}

func (in *inputFiles) admit(size uint64) error {
	if len(in.files) >= maxInputFiles || size > MaxInputBytes-in.bytes {
		return fmt.Errorf("the input files pass the limit of %d files and %d MiB in all. "+
			"A program can name a large install under `requires` instead",
			maxInputFiles, MaxInputBytes>>20)
	}
	return nil
}

func (in *inputFiles) add(f *pb.File) error {
	if err := in.admit(f.Size); err != nil {
		return err
	}
	if in.files == nil {
		in.files = map[string]*pb.File{}
	}
	in.files[f.Name] = f
	in.bytes += f.Size
	return nil
}

// locate returns the place on this machine of a path written in the study.
func (r *reader) locate(written string) string {
	native := filepath.FromSlash(strings.ReplaceAll(written, `\`, "/"))
	if filepath.IsAbs(native) {
		return native
	}
	return filepath.Join(r.inputs.dir, native)
}

// inputFile reads the path of a file that travels with the study, and returns
// the file under the name by which Files finds it. A file outside the study's
// folder is recorded by its hash and base name, so that the run folder can hold a copy.
func (n *node) inputFile() *pb.File {
	name := path.Clean(strings.ReplaceAll(n.text(), `\`, "/"))
	if recorded, ok := n.canonical.(string); ok {
		name = recorded
	}
	if n.r.loading() && !n.r.failed() && !SafeName(name) {
		f, err := HashFile(n.r.locate(n.raw))
		if err != nil {
			n.failFile(err)
			return &pb.File{}
		}
		name = outsideFolder(f.Sha256) + strings.ReplaceAll(path.Base(name), ":", "_")
	}
	n.canonical = name
	return n.addInput(name, n.r.locate(n.raw))
}

// outsideFolder starts the recorded name of a file that lies outside the study's folder.
func outsideFolder(sha256 string) string { return fmt.Sprintf("outside/%.12s/", sha256) }

// addInput records the file at a path on this machine under a name, unless the
// name is known. In a recorded study it must be known.
func (n *node) addInput(name, at string) *pb.File {
	in := &n.r.inputs
	if f := in.files[name]; f != nil {
		return f
	}
	if !n.r.loading() || !SafeName(name) {
		n.fail("%q is not among the study's input files, or is not a plain relative path", name)
	}
	if info, err := os.Stat(at); err == nil && !n.r.failed() {
		n.check(in.admit(uint64(info.Size())))
	}
	if n.r.failed() {
		return &pb.File{}
	}
	f, err := HashFile(at)
	if err != nil {
		n.failFile(err)
		return &pb.File{}
	}
	f.Name = name
	n.check(in.add(f))
	in.paths[name], err = filepath.Abs(at)
	n.check(err)
	return f
}

func (n *node) failFile(err error) {
	n.fail("%w. Paths are relative to the study file", err)
}

// HashFile describes a regular file by its content, and leaves the name empty.
func HashFile(path string) (*pb.File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, cannotRead(path, err)
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a plain file", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, cannotRead(path, err)
	}
	defer func() { _ = f.Close() }()
	h := sha256.New()
	size, err := io.Copy(h, f)
	if err != nil {
		return nil, cannotRead(path, err)
	}
	return &pb.File{Sha256: hex.EncodeToString(h.Sum(nil)), Size: uint64(size), Executable: info.Mode()&0o111 != 0}, nil
}

func cannotRead(path string, err error) error {
	if cause := new(fs.PathError); errors.As(err, &cause) {
		err = cause.Err
	}
	return fmt.Errorf("cannot read %s: %w", path, err)
}

func readStudyFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%w. Check the path; `simrep init` writes a study to start from", cannotRead(path, err))
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, maxStudyBytes+1))
	if err != nil {
		return nil, fmt.Errorf("%w. Give the path of a study file", cannotRead(path, err))
	}
	if len(data) > maxStudyBytes {
		return nil, fmt.Errorf("%s is over %d KiB, the limit for a study. Put data in a file of its own, "+
			"and name it as a trace", path, maxStudyBytes>>10)
	}
	return data, nil
}
