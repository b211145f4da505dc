package ledger

import (
	"cmp"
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
	if b := cache.get(record.Blob, record.Offset); b != nil {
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
	// These bound each of the cache's two generations. Early arrivals that do not fit are read back from the journal.
	leastCacheBytes, mostCacheBytes = 4 << 20, 64 << 20
	// Reading so many back in a generation costs little.
	fewMisses = 100
	// decodedOverhead is about what a decoded batch takes beyond its encoded size.
	decodedOverhead = 1 << 10
)

// batchCache holds the batches that were last stored or read. It grows while many that it has
// dropped are wanted, as when thousands of slots deliver out of order.
type batchCache struct {
	newer, older map[position]*pb.Batch
	bytes, limit int
	// missed and found count the look-ups since the generations last changed.
	missed, found int
}

type position struct {
	blob   uint64
	offset int64
}

func (c *batchCache) get(blob uint64, offset int64) *pb.Batch {
	b := cmp.Or(c.newer[position{blob, offset}], c.older[position{blob, offset}])
	if b == nil {
		c.missed++
	} else {
		c.found++
	}
	return b
}

func (c *batchCache) put(blob uint64, offset int64, b *pb.Batch, size int) {
	if c.bytes >= c.limit {
		limit := c.limit - c.limit/8
		if c.missed > fewMisses && c.found > 0 {
			limit = 2 * c.limit
		}
		*c = batchCache{
			newer: map[position]*pb.Batch{}, older: c.newer, limit: min(max(limit, leastCacheBytes), mostCacheBytes),
		}
	}
	c.newer[position{blob, offset}] = b
	c.bytes += size + decodedOverhead
}
