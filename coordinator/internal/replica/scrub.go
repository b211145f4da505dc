package replica

import (
	"errors"
	"time"

	"github.com/hashicorp/raft"

	"github.com/simrep/simrep/coordinator/internal/blob"
	"github.com/simrep/simrep/coordinator/internal/ledger"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// scrubEvery is how often a member reads all that it has stored.
const scrubEvery = 24 * time.Hour

// scrub finds damage in what nobody reads, while another member still has a sound copy.
func (r *Replica) scrub() {
	for {
		if r.config.Standing || len(r.Members()) > 1 {
			r.fault.setIfDamage(errors.Join(r.verifyLog(), r.verifyBlobs(r.pause)))
		}
		if !r.pause(scrubEvery) {
			return
		}
		r.snapshots.mend()
	}
}

func (r *Replica) verifyLog() error {
	first, firstErr := r.logs.FirstIndex()
	last, lastErr := r.logs.LastIndex()
	if err := errors.Join(firstErr, lastErr); err != nil {
		return err
	}
	for index := first; index <= last && r.closing.Err() == nil; index++ {
		if err := r.logs.boltStore.GetLog(index, &raft.Log{}); errors.Is(err, blob.ErrDamaged) {
			return err
		}
	}
	return nil
}

// verifyBlobs checks every blob. After each it calls rest with the time that it took, and stops if told to.
func (r *Replica) verifyBlobs(rest func(time.Duration) bool) error {
	var checkpoint *pb.Checkpoint
	var read *ledger.Ledger
	if err := r.View(func(l *ledger.Ledger) error { read, checkpoint = l, l.Checkpoint(); return nil }); err != nil {
		return nil //nolint:nilerr // the replica has stopped already
	}
	verify := ledger.Verifier(r.machine.store, checkpoint)
	for _, b := range checkpoint.Blobs {
		began := time.Now()
		if err := verify(b); errors.Is(err, blob.ErrDamaged) {
			return r.View(func(l *ledger.Ledger) error {
				if l != read {
					return nil // a snapshot from the leader has replaced the blobs meanwhile
				}
				return err
			})
		}
		if !rest(time.Since(began)) {
			break
		}
	}
	return nil
}

// NoteDamage stops the replica if err is due to damaged data, so that it can be repaired.
func (r *Replica) NoteDamage(err error) { r.fault.setIfDamage(err) }
