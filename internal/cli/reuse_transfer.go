package cli

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/transport/client"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// transferBytes of values make one call.
const transferBytes = 1 << 20

// errTakesNoMore means that the run has all that it needs, or has gone to the workers.
var errTakesNoMore = errors.New("the run takes no more stored values")

// A transfer copies stored values into a run.
type transfer struct {
	to    *client.Client
	state *pb.RunState
	// next is each task's first replication that has not been copied.
	next      map[string]uint64
	sentFiles map[string]bool
	pending   []*pb.StoredBatch
	bytes     int
}

// An origin is where some of a run's values were computed.
type origin struct {
	platform string
	record   *pb.Environment
}

// origins lists them all. A run does not record which batch came from which.
func (d donor) origins() (origins []origin) {
	for _, record := range d.State.Environments {
		origins = append(origins, origin{record.Platform, record})
	}
	for _, platform := range d.State.Platforms {
		if !slices.ContainsFunc(origins, func(o origin) bool { return o.platform == platform }) {
			origins = append(origins, origin{platform: platform})
		}
	}
	return origins
}

func (t *transfer) copyFrom(ctx context.Context, d donor) error {
	origins := d.origins()
	if len(origins) == 0 {
		return nil
	}
	for _, key := range d.TaskKeys {
		from := t.next[key]
		err := d.client.Read(ctx, d.State.Id, key, from, batch.MaxReplications-from, func(b *pb.Batch) error {
			if err := t.copyKept(ctx, d, b); err != nil {
				return err
			}
			t.next[key] = batch.End(b)
			// Each origin gets one replication, and the last all the others, so that the new run records them all.
			for ; len(origins) > 1 && b.Count > 0; origins = origins[1:] {
				t.add(d, key, batch.Slice(b, b.First, b.First+1), origins[0])
				b = batch.Slice(b, b.First+1, batch.End(b))
			}
			if b.Count > 0 {
				t.add(d, key, b, origins[0])
			}
			if t.bytes < transferBytes {
				return nil
			}
			return t.flush(ctx, false)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *transfer) add(d donor, key string, b *pb.Batch, from origin) {
	stored := &pb.StoredBatch{
		TaskKey: key, Batch: b, Platform: from.platform, Environment: from.record,
		ElapsedNanos: d.State.ReplicationNanos * int64(b.Count),
	}
	t.pending, t.bytes = append(t.pending, stored), t.bytes+proto.Size(stored)
}

func (t *transfer) flush(ctx context.Context, last bool) error {
	state, err := t.to.Reuse(ctx, &pb.ReuseRequest{Id: t.state.Id, Batches: t.pending, Last: last})
	t.pending, t.bytes = nil, 0
	if status.Code(err) == codes.FailedPrecondition {
		return errTakesNoMore
	} else if err != nil {
		return err
	}
	t.state = state
	return nil
}

// keptFile returns a kept file's path in the donor's folder, or else downloads it to scratch.
func (d donor) keptFile(ctx context.Context, file *pb.File, scratch string) (string, error) {
	if d.folder != nil {
		if path := d.folder.KeptPath(file); path != "" {
			return path, nil
		}
	}
	return scratch, d.client.Download(ctx, d.State.Id, file, scratch)
}

// copyKept copies the output files that a batch keeps.
func (t *transfer) copyKept(ctx context.Context, d donor, b *pb.Batch) error {
	if len(b.Kept) == 0 {
		return nil
	}
	dir, err := os.MkdirTemp("", "simrep-reuse-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	for _, kept := range b.Kept {
		if t.sentFiles[kept.File.GetSha256()] {
			continue
		}
		path, err := d.keptFile(ctx, kept.File, filepath.Join(dir, "kept"))
		if err != nil {
			return err
		}
		if err := t.to.ReuseFile(ctx, t.state.Id, kept.File, path); err != nil {
			return err
		}
		t.sentFiles[kept.File.GetSha256()] = true
	}
	return nil
}
