package replica

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/hashicorp/raft"

	"github.com/simrep/simrep/coordinator/internal/ledger"
	"github.com/simrep/simrep/internal/fs/atomicfile"
)

// restoredAt is the index and term at which a restored cluster starts. A blank
// founder's log starts at 1 and 1, and must never be taken to match it.
const restoredAt = 1 << 20

// Restore fills a blank folder from a backup, or leaves nothing behind. The founders are the new cluster's voters.
func Restore(config Config, backup io.Reader) error {
	entries, _ := os.ReadDir(config.Dir)
	for _, e := range entries {
		if name := e.Name(); name == logFile || name == "snapshots" || name == "blobs" {
			return fmt.Errorf("%s already holds a coordinator's data; restore into a blank folder", config.Dir)
		}
	}
	made := atomicfile.AbsentFolders(config.Dir)
	lock, err := lockDir(config.Dir)
	if err != nil {
		return err
	}
	if err = restoreInto(config, backup); err == nil {
		return lock.Unlock()
	}
	err = errors.Join(err, os.RemoveAll(filepath.Join(config.Dir, "snapshots")),
		os.RemoveAll(filepath.Join(config.Dir, "blobs")), lock.Unlock(), os.Remove(lock.Path()))
	for _, dir := range made {
		_ = os.Remove(dir) // fails, rightly, if something else was put there meanwhile
	}
	return err
}

func restoreInto(config Config, backup io.Reader) error {
	snapshots, err := openSnapshots(config.Dir, raftLogger(config.Log))
	if err != nil {
		return explain(config.Dir, err)
	}
	form, checkpoint, err := load(bufio.NewReader(backup), snapshots.blobs)
	if err == nil && form != full {
		err = errors.New("it is a snapshot, which holds no results")
	}
	if err == nil {
		_, err = ledger.Open(snapshots.blobs, checkpoint)
	}
	if err != nil {
		if diskFull(err) {
			return explain(config.Dir, err)
		}
		return fmt.Errorf("cannot restore the backup: %w", err)
	}
	_, encoder := raft.NewInmemTransport("")
	sink, err := snapshots.Create(raft.SnapshotVersionMax, restoredAt, restoredAt, voters(config.Founders), 1, encoder)
	if err == nil {
		if err = saveThin(sink, snapshots.blobs, checkpoint); err != nil {
			err = errors.Join(err, sink.Cancel())
		}
	}
	if err == nil {
		err = createLog(config.Dir, config.ID, func(store *boltStore) error {
			return store.SetUint64(keyTerm, restoredAt)
		})
	}
	if err != nil {
		return explain(config.Dir, err)
	}
	return nil
}
