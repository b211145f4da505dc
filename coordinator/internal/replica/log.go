package replica

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/hashicorp/raft"

	"github.com/simrep/simrep/coordinator/internal/blob"
)

const logFile = "raft.db"

var (
	keyID = []byte("simrep.id")
	// keyTerm is where hashicorp/raft keeps the current term.
	keyTerm = []byte("CurrentTerm")
)

func hasLog(dir string) (bool, error) {
	_, err := os.Stat(filepath.Join(dir, logFile))
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil, err
}

// createLog makes the log under another name and then renames it, so that a
// crash or a full disk never leaves a folder that is neither blank nor founded.
func createLog(dir, id string, fill func(*boltStore) error) error {
	draft := filepath.Join(dir, logFile+".new")
	if err := os.RemoveAll(draft); err != nil {
		return err
	}
	store, err := openBolt(draft, true)
	if err == nil {
		err = errors.Join(store.Set(keyID, []byte(id)), fill(store), store.db.Sync(), store.db.Close())
	}
	if err != nil {
		return errors.Join(err, os.RemoveAll(draft))
	}
	if err := os.Rename(draft, filepath.Join(dir, logFile)); err != nil {
		return err
	}
	return blob.SyncDir(dir)
}

func openLog(dir, id string, fault *fault) (*guardedLog, error) {
	store, err := openBolt(filepath.Join(dir, logFile), false)
	if err != nil {
		return nil, err
	}
	owner, err := store.Get(keyID)
	if err == nil && string(owner) != id {
		err = fmt.Errorf("it belongs to the coordinator %q, not %q; give that id, or a blank folder", owner, id)
	}
	if err != nil {
		return nil, errors.Join(err, store.db.Close())
	}
	return &guardedLog{boltStore: store, fault: fault}, nil
}

// guardedLog turns a failed write into the replica's fault. Raft itself would
// step down and stand again for ever, or panic.
type guardedLog struct {
	*boltStore
	fault *fault
}

func (g *guardedLog) StoreLog(entry *raft.Log) error { return g.StoreLogs([]*raft.Log{entry}) }

func (g *guardedLog) StoreLogs(entries []*raft.Log) error {
	return g.fault.set(g.boltStore.StoreLogs(entries))
}

func (g *guardedLog) DeleteRange(first, last uint64) error {
	return g.fault.set(g.boltStore.DeleteRange(first, last))
}

func (g *guardedLog) Set(key, value []byte) error { return g.fault.set(g.boltStore.Set(key, value)) }

// SetUint64 cannot report a failure, since Raft panics when it cannot save its
// term, nor hide one, since the node might then vote twice. It ends the calling
// goroutine, which is one of Raft's own: the write that NewRaft makes changes nothing.
func (g *guardedLog) SetUint64(key []byte, value uint64) error {
	if old, err := g.GetUint64(key); old == value && (err == nil || errors.Is(err, errNoKey)) {
		return nil
	}
	if g.fault.set(g.boltStore.SetUint64(key, value)) != nil {
		runtime.Goexit()
	}
	return nil
}
