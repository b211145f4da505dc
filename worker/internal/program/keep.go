package program

import (
	"fmt"
	"os"
	"slices"

	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// The bounds on the files that one replication brings back.
const (
	maxKeptFiles = 100
	maxKeptBytes = 1 << 30
)

// keep stores the files that the study asks to bring back, and takes them out
// of the folder so that they are not counted as the next replication's.
func (r *Runner) keep(index uint64) (kept []*pb.KeptFile, err error) {
	if len(r.program.Keep) == 0 || r.opts.Keep == nil {
		return nil, nil
	}
	names := r.folder.written(r.program.Keep...)
	if f := r.checkKept(names); f != nil {
		return nil, f
	}
	for _, name := range names {
		file, err := r.opts.Keep(r.folder.path(name))
		if err != nil {
			return nil, fmt.Errorf("bringing back %s: %w", name, err)
		}
		file.Name = name
		kept = append(kept, &pb.KeptFile{Replication: index, File: file})
	}
	for _, name := range names {
		if err := r.folder.restore(name); err != nil {
			return nil, err
		}
	}
	return kept, nil
}

func (r *Runner) checkKept(names []string) *failure {
	var size int64
	for _, name := range names {
		if info, err := os.Stat(r.folder.path(name)); err == nil {
			size += info.Size()
		}
	}
	if len(names) > maxKeptFiles || size > maxKeptBytes {
		return refused("`keep` matches %d files of %d MiB in all; the limits for a replication are %d files and %d MiB",
			len(names), size>>20, maxKeptFiles, maxKeptBytes>>20)
	}
	if i := slices.IndexFunc(names, func(name string) bool { return !study.SafeName(name) }); i >= 0 {
		return refused("%q cannot be kept, since its name does not work on every system; "+
			"leave out colons and backslashes", names[i])
	}
	return nil
}
