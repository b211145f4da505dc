package ledger

import (
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/journal"
	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// source shows a run's results to its experiment.
type source struct {
	run *Run
	// limits hides a task's replications from some index on.
	limits map[string]uint64
	err    error
}

// From implements experiment.Source.
func (s *source) From(key string, index uint64) *pb.Batch {
	limit, limited := s.limits[key]
	if s.err != nil || limited && index >= limit {
		return nil
	}
	var b *pb.Batch
	if failures := s.run.record.Failures; s.run.FailedAt(key) == index {
		i, _ := findIncident(failures, key)
		b = &pb.Batch{}
		s.err = proto.Unmarshal(failures[i].Batch, b)
	} else if s.run.live.journal.Stored(key).Covers(index, index+1) {
		b, s.err = s.run.storedBatch(key, index)
	}
	if b == nil || s.err != nil {
		return nil
	}
	if limited {
		return batch.Slice(b, 0, limit)
	}
	return b
}

// storedBatch returns the batch that holds a stored replication.
func (r *Run) storedBatch(key string, index uint64) (*pb.Batch, error) {
	records := r.live.journal.Batches(key, index, 1)
	if len(records) == 0 {
		return nil, fmt.Errorf("replication %d of task %s is not in the journal", index, key)
	}
	record, cache := records[0].Extent, &r.ledger.recent
	if b := cache.batches[position{record.Blob, record.Offset}]; b != nil {
		return b, nil
	}
	b := &pb.Batch{}
	if err := journal.Decode(r.ledger.store, record, b); err != nil {
		return nil, err
	}
	cache.put(record.Blob, record.Offset, b, int(record.Size))
	return b, nil
}

const (
	// cacheBytes bounds the early arrivals kept in memory. The others are read back from the journal.
	cacheBytes = 8 << 20
	// decodedOverhead is about what a decoded batch takes beyond its encoded size.
	decodedOverhead = 1 << 10
)

// batchCache holds the batches that were last stored or read.
type batchCache struct {
	batches map[position]*pb.Batch
	bytes   int
}

type position struct {
	blob   uint64
	offset int64
}

func (c *batchCache) put(blob uint64, offset int64, b *pb.Batch, size int) {
	if c.batches == nil || c.bytes > cacheBytes {
		*c = batchCache{batches: map[position]*pb.Batch{}}
	}
	c.batches[position{blob, offset}] = b
	c.bytes += size + decodedOverhead
}
