package replica

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
	"go.etcd.io/bbolt"

	"github.com/simrep/simrep/coordinator/internal/blob"
)

const logFile = "raft.db"

var (
	keyID = []byte("simrep.id")
	// keyTerm is where hashicorp/raft keeps the current term.
	keyTerm = []byte("CurrentTerm")
)

func openBolt(path string, noSync bool) (*raftboltdb.BoltStore, error) {
	return raftboltdb.New(raftboltdb.Options{
		Path: path, NoSync: noSync, MsgpackUseNewTimeFormat: true,
		// Writing the free list would cost more than a small entry does.
		BoltOptions: &bbolt.Options{Timeout: time.Second, NoFreelistSync: true, FreelistType: bbolt.FreelistMapType, NoGrowSync: noSync},
	})
}

func hasLog(dir string) (bool, error) {
	_, err := os.Stat(filepath.Join(dir, logFile))
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil, err
}

// createLog makes the log under another name and then renames it, so that a
// crash or a full disk never leaves a folder that is neither blank nor founded.
func createLog(dir, id string, fill func(*raftboltdb.BoltStore) error) error {
	draft := filepath.Join(dir, logFile+".new")
	if err := os.RemoveAll(draft); err != nil {
		return err
	}
	store, err := openBolt(draft, true)
	if err == nil {
		err = errors.Join(store.Set(keyID, []byte(id)), fill(store), store.Sync(), store.Close())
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
		return nil, errors.Join(err, store.Close())
	}
	return &guardedLog{BoltStore: store, fault: fault}, nil
}

// guardedLog turns a failed write into the replica's fault. Raft itself would
// step down and stand again for ever, or panic.
type guardedLog struct {
	*raftboltdb.BoltStore
	fault *fault
}

func (g *guardedLog) StoreLog(entry *raft.Log) error { return g.StoreLogs([]*raft.Log{entry}) }

func (g *guardedLog) StoreLogs(entries []*raft.Log) error {
	return g.fault.set(g.BoltStore.StoreLogs(entries))
}

func (g *guardedLog) DeleteRange(first, last uint64) error {
	return g.fault.set(g.BoltStore.DeleteRange(first, last))
}

func (g *guardedLog) Set(key, value []byte) error { return g.fault.set(g.BoltStore.Set(key, value)) }

// SetUint64 cannot report a failure, since Raft panics when it cannot save its
// term, nor hide one, since the node might then vote twice. It ends the calling
// goroutine, which is one of Raft's own: the write that NewRaft makes changes nothing.
func (g *guardedLog) SetUint64(key []byte, value uint64) error {
	if old, err := g.GetUint64(key); old == value && (err == nil || errors.Is(err, raftboltdb.ErrKeyNotFound)) {
		return nil
	}
	if g.fault.set(g.BoltStore.SetUint64(key, value)) != nil {
		runtime.Goexit()
	}
	return nil
}
