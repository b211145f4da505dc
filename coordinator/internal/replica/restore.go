package replica

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"go.uber.org/zap"

	"github.com/simrep/simrep/coordinator/internal/ledger"
	"github.com/simrep/simrep/internal/fs/atomicfile"
	"github.com/simrep/simrep/internal/version"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// restoredAt is the index and term at which a restored cluster starts. A blank
// founder's log starts at 1 and 1, and must never be taken to match it.
const restoredAt = 1 << 20

// Restore fills a blank folder from a backup, or leaves nothing behind. The founders are the new cluster's voters.
func Restore(config Config, backup io.Reader) error {
	entries, _ := os.ReadDir(config.Dir)
	for _, e := range entries {
		if slices.Contains(dataEntries, e.Name()) {
			return fmt.Errorf("%s already holds a coordinator's data; restore into a blank folder", config.Dir)
		}
	}
	made := atomicfile.AbsentFolders(config.Dir)
	lock, err := lockDir(config.Dir)
	if err != nil {
		return err
	}
	hurt, err := restoreInto(config, backup)
	if err == nil {
		if len(hurt) > 0 {
			config.Log.Warn("the backup holds damaged data; a hurt run that has ended must have its study "+
				"submitted again", zap.Strings("hurt_runs", hurt))
		}
		return lock.Unlock()
	}
	err = errors.Join(err, removeData(config.Dir), lock.Unlock(), os.Remove(lock.Path()))
	for _, dir := range made {
		_ = os.Remove(dir) // fails, rightly, if something else was put there meanwhile
	}
	return err
}

func restoreInto(config Config, backup io.Reader) (hurt []string, err error) {
	snapshots, err := openSnapshots(config.Dir, newFault(config.Dir), config.Log)
	if err != nil {
		return nil, explain(config.Dir, err)
	}
	store, hash := snapshots.blobs, sha256.New()
	form, checkpoint, err := load(io.TeeReader(bufio.NewReader(backup), hash), store, store.Rewind)
	if err == nil && form != full {
		err = errors.New("it is a snapshot, which holds no results")
	}
	if err == nil {
		// The first release backed damaged data up as it was.
		hurt, err = ledger.Salvage(store, checkpoint, func(uint64) bool { return false })
	}
	if err == nil {
		_, err = ledger.Open(store, checkpoint)
	}
	if err != nil {
		if diskFull(err) {
			return nil, explain(config.Dir, err)
		}
		return nil, fmt.Errorf("cannot restore the backup: %w", err)
	}
	// Members that are restored from one backup agree on this id, and differ from the cluster that it came from.
	checkpoint.Cluster = &pb.Cluster{Id: hex.EncodeToString(hash.Sum(nil)[:16]), Numerics: version.LatestNumerics}
	err = snapshots.save(checkpoint, restoredAt, restoredAt, voters(config.Founders), 1)
	if err == nil {
		state := mayFound
		if len(config.Founders) == 1 {
			state = joined
		}
		err = createLog(config.Dir, config.ID, func(store *boltStore) error {
			return errors.Join(store.SetUint64(keyTerm, restoredAt), store.SetUint64(keyJoining, state))
		})
	}
	if err != nil {
		return nil, explain(config.Dir, err)
	}
	return hurt, nil
}
