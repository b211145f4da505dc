package replica

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"

	"github.com/hashicorp/raft"

	"github.com/simrep/simrep/coordinator/internal/blob"
)

var (
	keyID = []byte("simrep.id")
	// keyTerm is where hashicorp/raft keeps the current term.
	keyTerm = []byte("CurrentTerm")
)

// createLog makes the log under another name and then renames it, so that a
// crash or a full disk never leaves a folder that is neither blank nor founded.
func createLog(dir, id string, fill func(*boltStore) error) error {
	draft := filepath.Join(dir, logFile+".new")
	if err := os.RemoveAll(draft); err != nil {
		return err
	}
	store, err := openBolt(draft, true)
	if err == nil {
		err = errors.Join(store.addChecksums(id), fill(store), store.db.Sync(), store.db.Close())
	}
	if err != nil {
		return errors.Join(err, os.RemoveAll(draft))
	}
	if err := os.Rename(draft, filepath.Join(dir, logFile)); err != nil {
		return err
	}
	return blob.SyncDir(dir)
}

// openLog opens a log that has passed its inspection.
func (r *Replica) openLog(found *inspection) error {
	store, err := openBolt(filepath.Join(r.config.Dir, logFile), r.config.Temporary)
	if err != nil {
		return err
	}
	r.logs = &guardedLog{boltStore: store, fault: r.fault, reserve: r.reserve, identity: &r.identity}
	store.format1 = found.format1
	if store.format1 {
		return store.addChecksums(r.config.ID)
	}
	return nil
}

// guardedLog turns a failed write or a damaged entry into the replica's fault. Raft itself would
// step down and stand again for ever, or panic.
type guardedLog struct {
	*boltStore
	fault    *fault
	reserve  *reserve
	identity *identity
}

// GetLog ends the calling goroutine on damage, since Raft panics when it cannot read an entry to apply it.
func (g *guardedLog) GetLog(index uint64, entry *raft.Log) error {
	err := g.boltStore.GetLog(index, entry)
	if g.fault.setIfDamage(err) {
		runtime.Goexit()
	}
	return err
}

func (g *guardedLog) StoreLog(entry *raft.Log) error { return g.StoreLogs([]*raft.Log{entry}) }

func (g *guardedLog) StoreLogs(entries []*raft.Log) error {
	g.reserve.makeRoom()
	if err := g.boltStore.StoreLogs(entries); err != nil {
		return g.fault.set(err)
	}
	for _, entry := range entries {
		g.identity.noteStored(upgradeIn(entry).GetId())
	}
	return nil
}

func (g *guardedLog) DeleteRange(first, last uint64) error {
	return g.fault.set(g.boltStore.DeleteRange(first, last))
}

func (g *guardedLog) Set(key, value []byte) error { return g.fault.set(g.boltStore.Set(key, value)) }

func (g *guardedLog) Get(key []byte) ([]byte, error) {
	value, err := g.boltStore.Get(key)
	g.fault.setIfDamage(err)
	return value, err
}

func (g *guardedLog) GetUint64(key []byte) (uint64, error) {
	value, err := g.boltStore.GetUint64(key)
	g.fault.setIfDamage(err)
	return value, err
}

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
