package service

import (
	"math"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/blob"
	"github.com/simrep/simrep/coordinator/internal/journal"
	"github.com/simrep/simrep/coordinator/internal/ledger"
	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// readBatches is how many batches Read looks up at once.
	readBatches = 1024
	// The index of a run that has ended stays in memory this long after it was last read.
	keepIndex = 10 * time.Second
)

func (s runService) Read(request *pb.ReadRequest, stream pb.RunService_ReadServer) error {
	t, err := s.confirmed(stream.Context())
	if err != nil {
		return err
	}
	at, end := request.First, request.First+min(request.Count, math.MaxUint64-request.First)
	for {
		var records []journal.Batch
		err := t.withJournal(request.Id, func(j *journal.Journal) {
			records = j.Batches(request.TaskKey, at, readBatches)
		})
		if err != nil || len(records) == 0 {
			return err
		}
		for _, record := range records {
			if at >= end {
				return nil
			}
			b, err := readBatch(s.replica.Blobs(), record, at, end)
			if err != nil {
				return err
			}
			if err := stream.Send(b); err != nil {
				return err
			}
			at = record.End
		}
	}
}

// readBatch returns replications from .. to-1 of a stored batch, for sending only.
func readBatch(store blob.Store, record journal.Batch, from, to uint64) (*pb.Batch, error) {
	encoded, err := journal.Payload(store, record.Extent)
	if err != nil {
		return nil, err
	}
	b := &pb.Batch{}
	if from <= record.First && record.End <= to {
		// Unknown fields are sent as they are, which saves decoding the batch and encoding it again.
		b.ProtoReflect().SetUnknown(encoded)
		return b, nil
	}
	if err := proto.Unmarshal(encoded, b); err != nil {
		return nil, err
	}
	return batch.Slice(b, from, to), nil
}

// withJournal calls read with the index of a run. That of a run that has ended is built
// from the disk, without holding up the ledger.
func (t *term) withJournal(id string, read func(*journal.Journal)) error {
	var ended blob.Extent
	err := t.withRun(id, func(r *ledger.Run) error {
		if extent, j := r.Journal(); j != nil {
			read(j)
		} else {
			ended = extent
		}
		return r.Damage()
	})
	if err != nil || ended.Size == 0 {
		return err
	}
	j, err := t.journals.open(t.replica.Blobs(), ended)
	if err == nil {
		read(j)
	}
	return err
}

// journalCache holds the indices of ended runs while clients read them.
type journalCache struct {
	mu      sync.Mutex
	entries map[blob.Extent]*cachedJournal
}

type cachedJournal struct {
	open func() (*journal.Journal, error)
	used time.Time
}

func (c *journalCache) open(store blob.Store, extent blob.Extent) (*journal.Journal, error) {
	c.mu.Lock()
	entry := c.entries[extent]
	if entry == nil {
		entry = &cachedJournal{open: sync.OnceValues(func() (*journal.Journal, error) {
			return journal.Open(store, extent.Blob, extent.Size)
		})}
		if c.entries == nil {
			c.entries = map[blob.Extent]*cachedJournal{}
		}
		c.entries[extent] = entry
	}
	entry.used = time.Now()
	c.mu.Unlock()
	return entry.open()
}

func (c *journalCache) expire() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for extent, entry := range c.entries {
		if time.Since(entry.used) > keepIndex {
			delete(c.entries, extent)
		}
	}
}
