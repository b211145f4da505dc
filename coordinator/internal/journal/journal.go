// Package journal keeps all of one run's data in one blob, in order of arrival,
// and finds it again in order of replication.
package journal

import (
	"maps"
	"slices"
	"sort"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/blob"
	"github.com/simrep/simrep/coordinator/internal/ranges"
)

// Journal is the index of one blob. It takes 24 bytes for each stored batch.
type Journal struct {
	store blob.Store
	id    uint64
	tasks map[string]*task
	kept  map[string]*keptFile
}

type task struct {
	// Sorted, and never overlapping.
	batches []located
	stored  ranges.Set
}

type located struct {
	first       uint64
	at          int64
	count, size uint32
}

type keptFile struct {
	pieces   []blob.Extent
	size     uint64
	complete bool
}

// Open checks and indexes the first size bytes of a blob.
func Open(store blob.Store, id uint64, size int64) (*Journal, error) {
	j := &Journal{store: store, id: id, tasks: map[string]*task{}, kept: map[string]*keptFile{}}
	return j, scan(store, id, size, j.index)
}

func (j *Journal) index(at int64, h header) {
	size := h.length() + int64(h.size)
	switch h.kind {
	case kindBatch:
		t := j.tasks[h.key]
		if t == nil {
			t = &task{}
			j.tasks[h.key] = t
		}
		t.batches = slices.Insert(t.batches, t.after(h.first), located{h.first, at, h.count, uint32(size)})
		t.stored.Add(h.first, h.first+uint64(h.count))
	case kindKept:
		f := j.kept[h.key]
		if f == nil {
			f = &keptFile{}
			j.kept[h.key] = f
		}
		f.pieces = append(f.pieces, blob.Extent{Blob: j.id, Offset: at, Size: size})
		f.size += uint64(h.size)
		f.complete = h.count == 1
	}
}

// TaskKeys returns the keys of the tasks that have values, sorted.
func (j *Journal) TaskKeys() []string { return slices.Sorted(maps.Keys(j.tasks)) }

// after returns the position of the first batch that ends after index.
func (t *task) after(index uint64) int {
	return sort.Search(len(t.batches), func(i int) bool {
		return t.batches[i].first+uint64(t.batches[i].count) > index
	})
}

func (j *Journal) append(h header, payload []byte) (int64, error) {
	at := j.store.Size(j.id)
	h.size = uint32(len(payload))
	if err := j.store.Append(j.id, h.encode(payload), payload); err != nil {
		return 0, err
	}
	j.index(at, h)
	return at, nil
}

// AddBatch stores an encoded batch, none of whose replications may be stored yet, and returns its offset.
func (j *Journal) AddBatch(key string, first uint64, count uint32, encoded []byte) (int64, error) {
	if gap := j.Stored(key).Gap(first); gap.First != first || gap.End < first+uint64(count) {
		panic("journal: a replication was stored twice")
	}
	return j.append(header{kind: kindBatch, key: key, first: first, count: count}, encoded)
}

// Stored returns the replications of a task that have values. The caller must not change or keep the set.
func (j *Journal) Stored(key string) ranges.Set {
	if t := j.tasks[key]; t != nil {
		return t.stored
	}
	return nil
}

// Batch is where some replications are stored.
type Batch struct {
	blob.Extent
	ranges.Range
}

// Batches returns the records of up to limit consecutive batches, starting with the one that holds replication from.
func (j *Journal) Batches(key string, from uint64, limit int) []Batch {
	t := j.tasks[key]
	if t == nil {
		return nil
	}
	var records []Batch
	for _, b := range t.batches[t.after(from):] {
		if b.first > from || len(records) == limit {
			break
		}
		from = b.first + uint64(b.count)
		records = append(records,
			Batch{blob.Extent{Blob: j.id, Offset: b.at, Size: int64(b.size)}, ranges.Range{First: b.first, End: from}})
	}
	return records
}

// AddKept stores the next piece of a kept file of the given size. It ignores any other piece.
func (j *Journal) AddKept(sha256 string, size, offset uint64, data []byte) error {
	var have keptFile
	if f := j.kept[sha256]; f != nil {
		have = *f
	}
	if have.complete || offset != have.size {
		return nil
	}
	h := header{kind: kindKept, key: sha256, first: offset}
	if offset+uint64(len(data)) == size {
		h.count = 1
	}
	_, err := j.append(h, data)
	return err
}

// Kept returns the records of a kept file, if all of it is stored.
func (j *Journal) Kept(sha256 string) ([]blob.Extent, bool) {
	if f := j.kept[sha256]; f != nil && f.complete {
		return f.pieces, true
	}
	return nil, false
}

// AddMessage stores a message and returns its offset, for ReadMessage.
func (j *Journal) AddMessage(m proto.Message) (int64, error) {
	encoded, err := proto.Marshal(m)
	if err != nil {
		return 0, err
	}
	return j.append(header{kind: kindMessage}, encoded)
}

// ReadMessage reads what AddMessage stored. It needs no index.
func ReadMessage(store blob.Store, id uint64, at int64, m proto.Message) error {
	fixed := make([]byte, fixedBytes)
	if err := store.ReadAt(id, fixed, at); err != nil {
		return err
	}
	h, ok := decodeHeader(fixed)
	if !ok || h.kind != kindMessage || at+fixedBytes+int64(h.size) > store.Size(id) {
		return damaged(id, at)
	}
	return Decode(store, blob.Extent{Blob: id, Offset: at, Size: fixedBytes + int64(h.size)}, m)
}

// Decode reads a record that holds a message or a batch.
func Decode(store blob.Store, record blob.Extent, m proto.Message) error {
	payload, err := Payload(store, record)
	if err != nil {
		return err
	}
	return proto.Unmarshal(payload, m)
}
