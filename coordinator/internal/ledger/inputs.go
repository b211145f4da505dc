package ledger

import (
	"maps"
	"slices"

	"github.com/simrep/simrep/coordinator/internal/blob"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// upload stores the next piece of a file. The leader has checked the whole
// file's hash, so pieces from two uploads of one file may mix.
func (l *Ledger) upload(u *pb.Upload) error {
	if u.Run != "" {
		return l.withActive(u.Run, func(r *Run) error {
			return r.live.journal.AddKept(u.Sha256, u.Size, u.Offset, u.Data)
		})
	}
	input := l.inputs[u.Sha256]
	if input == nil && u.Offset == 0 {
		input = &pb.InputRecord{Sha256: u.Sha256, Size: u.Size, Blob: l.newBlob()}
		l.inputs[u.Sha256] = input
	}
	if input == nil || uint64(l.store.Size(input.Blob)) != u.Offset {
		return nil
	}
	return l.store.Append(input.Blob, u.Data)
}

// Input returns where an input file lies, if all of it is stored.
func (l *Ledger) Input(sha256 string) (blob.Extent, bool) {
	input := l.inputs[sha256]
	if input == nil || uint64(l.store.Size(input.Blob)) != input.Size {
		return blob.Extent{}, false
	}
	return blob.Extent{Blob: input.Blob, Size: int64(input.Size)}, true
}

// HasInput reports whether all of an input file is stored.
func (l *Ledger) HasInput(sha256 string) bool {
	_, ok := l.Input(sha256)
	return ok
}

// UnusedInputs returns the hashes of the files that no run names, sorted.
func (l *Ledger) UnusedInputs() []string {
	return slices.Sorted(maps.Keys(l.unused(slices.Collect(maps.Keys(l.inputs)))))
}

func (l *Ledger) unused(hashes []string) map[string]bool {
	unused := map[string]bool{}
	for _, sha256 := range hashes {
		if l.inputs[sha256] != nil {
			unused[sha256] = true
		}
	}
	for _, r := range l.runs {
		for _, sha256 := range r.record.Inputs {
			delete(unused, sha256)
		}
	}
	return unused
}

// discard deletes those of some input files that no run names.
func (l *Ledger) discard(hashes []string) {
	for sha256 := range l.unused(hashes) {
		l.store.Drop(l.inputs[sha256].Blob)
		delete(l.inputs, sha256)
	}
}
