package journal

import (
	"errors"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/blob"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Verify checks every record in the first size bytes of a blob.
func Verify(store blob.Store, id uint64, size int64) error {
	return scan(store, id, size, func(int64, header) {})
}

// Count returns the number of replications that have values.
func (j *Journal) Count() (count uint64) {
	for _, t := range j.tasks {
		for _, b := range t.batches {
			count += uint64(b.count)
		}
	}
	return count
}

// Salvage copies the sound records of a journal to a new blob, and says where each message now lies.
// It leaves out a batch that has lost one of its kept files, so that both are made again.
func Salvage(store blob.Store, from, to uint64) (j *Journal, moved map[int64]int64, err error) {
	if err := store.Append(to); err != nil {
		return nil, nil, err
	}
	j, err = Open(store, to, 0)
	moved = map[int64]int64{}
	records := &reader{store: store, id: from, size: store.Size(from)}
	for at := int64(0); at < records.size && err == nil; {
		h, payload, readErr := records.read(at)
		switch {
		case errors.Is(readErr, blob.ErrDamaged):
			at = records.after(at, h)
			continue
		case readErr != nil:
			return nil, nil, readErr
		case h.kind == kindMessage:
			moved[at], err = j.append(h, payload)
		case h.kind == kindKept && j.isNextPiece(h), h.kind == kindBatch && j.hasKeptFiles(payload):
			_, err = j.append(h, payload)
		}
		at += h.length() + int64(h.size)
	}
	return j, moved, err
}

// after returns where to look for a record after a damaged one: where its header says, if
// a sound one starts there, and otherwise at the next byte.
func (r *reader) after(at int64, h header) int64 {
	if next := at + h.length() + int64(h.size); h.kind != 0 && next <= r.size {
		if _, _, err := r.read(next); err == nil {
			return next
		}
	}
	return at + 1
}

func (j *Journal) isNextPiece(h header) bool {
	f := j.kept[h.key]
	return f == nil && h.first == 0 || f != nil && !f.complete && f.size == h.first
}

func (j *Journal) hasKeptFiles(encoded []byte) bool {
	b := &pb.Batch{}
	return proto.Unmarshal(encoded, b) == nil && !slices.ContainsFunc(b.Kept, func(kept *pb.KeptFile) bool {
		_, found := j.Kept(kept.GetFile().GetSha256())
		return !found
	})
}
