// Package replica keeps the ledger on disk and in step with the other
// coordinators. It is the only package that knows hashicorp/raft.
package replica

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/gofrs/flock"
	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"
	"go.uber.org/zap"
	"google.golang.org/grpc"

	"github.com/simrep/simrep/coordinator/internal/blob"
)

const (
	// maxAppendEntries and cachedEntries are small because entries are large.
	maxAppendEntries = 8
	cachedEntries    = 32
	// rpcTimeout bounds one exchange with a peer.
	rpcTimeout = 5 * time.Second
	// commitNotice is how soon an idle follower hears of a commit. Only adding a member
	// waits for that, and Raft's own 50 ms would double an idle cluster's traffic.
	commitNotice = 500 * time.Millisecond
)

// ErrInUse means that another process holds the data folder.
var ErrInUse = errors.New("the data folder is in use by another process")

// Config describes one replica.
type Config struct {
	Dir, ID string
	// Founders maps the first voters' ids to their addresses. With none, a blank replica waits to be added.
	Founders        map[string]string
	Address         string
	Dial            func(address string) (*grpc.ClientConn, error)
	ElectionTimeout time.Duration
	Log             *zap.Logger
	// Temporary leaves the log unsynced.
	Temporary bool
}

// Replica is one member of the Raft cluster.
type Replica struct {
	config    Config
	log       *zap.Logger
	lock      *flock.Flock
	fault     *fault
	logs      *guardedLog
	snapshots *snapshotStore
	machine   *machine
	peers     *peers
	transport *transport
	raft      *raft.Raft

	// closing ends when Close starts, and closed when Raft is told to stop.
	closing, closed     context.Context
	startClosing, close context.CancelFunc
	routines            sync.WaitGroup
}

// lockDir makes the data folder if need be, and takes it.
func lockDir(dir string) (*flock.Flock, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, explain(dir, err)
	}
	lock := flock.New(filepath.Join(dir, "lock"))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, explain(dir, err)
	case !locked:
		return nil, fmt.Errorf("%s: %w", dir, ErrInUse)
	}
	return lock, nil
}

// Open starts a replica. It takes part in elections at once, so its peers must soon be able to reach it.
func Open(config Config) (*Replica, error) {
	lock, err := lockDir(config.Dir)
	if err != nil {
		return nil, err
	}
	r := &Replica{
		config: config, log: config.Log, lock: lock, fault: &fault{dir: config.Dir, failed: make(chan struct{})},
	}
	r.closing, r.startClosing = context.WithCancel(context.Background())
	r.closed, r.close = context.WithCancel(context.Background())
	r.peers = newPeers(config.Address, config.Dial)
	if err := r.start(); err != nil {
		r.startClosing()
		r.close()
		return nil, explain(config.Dir, errors.Join(err, r.release()))
	}
	r.routines.Go(r.maintain)
	r.routines.Go(func() {
		select {
		case <-r.fault.failed:
			r.log.Error("stopping", zap.Error(r.fault.err))
			_ = r.shutdown()
		case <-r.closing.Done():
		}
	})
	return r, nil
}

func (r *Replica) start() (err error) {
	config := r.raftConfig()
	r.snapshots, err = openSnapshots(r.config.Dir, config.Logger)
	if err != nil {
		return err
	}
	if err := r.found(config); err != nil {
		return err
	}
	r.logs, err = openLog(r.config.Dir, r.config.ID, r.fault)
	if err != nil {
		return err
	}
	r.logs.db.NoSync, r.logs.db.NoGrowSync = r.config.Temporary, r.config.Temporary
	r.machine = &machine{store: r.snapshots.blobs, fault: r.fault, ended: make(chan struct{})}
	if err := errors.Join(r.restoreLatest(), r.clearSpool()); err != nil {
		return err
	}
	cache, err := raft.NewLogCache(cachedEntries, r.logs)
	if err != nil {
		return err
	}
	r.transport = newTransport(r.peers, config.Logger)
	r.raft, err = raft.NewRaft(config, r.machine, cache, r.logs, r.snapshots, r.transport)
	if err != nil {
		return errors.Join(err, r.transport.Close())
	}
	r.transport.raft.Store(r.raft)
	if members := r.Members(); len(members) == 1 && members[0].Id == r.config.ID {
		// A lone voter has no one to wait for, and lowering the timeout makes it stand at once.
		reloaded := r.raft.ReloadableConfig()
		reloaded.HeartbeatTimeout--
		return r.raft.ReloadConfig(reloaded)
	}
	return nil
}

func (r *Replica) raftConfig() *raft.Config {
	c := raft.DefaultConfig()
	c.LocalID, c.Logger = raft.ServerID(r.config.ID), raftLogger(r.log)
	c.HeartbeatTimeout, c.ElectionTimeout = r.config.ElectionTimeout, r.config.ElectionTimeout
	c.LeaderLeaseTimeout = r.config.ElectionTimeout - time.Millisecond
	c.CommitTimeout = commitNotice
	c.MaxAppendEntries = maxAppendEntries
	c.SnapshotThreshold = math.MaxUint64 // maintain takes them, by bytes
	c.TrailingLogs = 0
	c.NoSnapshotRestoreOnStart = true // restoreLatest does it, without copying the blobs
	c.ShutdownOnRemove = false
	return c
}

func openSnapshots(dir string, log hclog.Logger) (*snapshotStore, error) {
	blobs, err := blob.OpenDisk(filepath.Join(dir, "blobs"))
	if err != nil {
		return nil, err
	}
	// What a crash left half-written is never read, and may be large.
	entries, _ := os.ReadDir(filepath.Join(dir, "snapshots"))
	for _, e := range entries {
		if filepath.Ext(e.Name()) == ".tmp" {
			err = errors.Join(err, os.RemoveAll(filepath.Join(dir, "snapshots", e.Name())))
		}
	}
	if err != nil {
		return nil, err
	}
	// Only the latest snapshot can be used, since sweeping follows it.
	files, err := raft.NewFileSnapshotStoreWithLogger(dir, 1, log)
	return &snapshotStore{FileSnapshotStore: files, blobs: blobs}, err
}

// found gives a blank folder its log.
func (r *Replica) found(config *raft.Config) error {
	if exists, err := hasLog(r.config.Dir); exists || err != nil {
		return err
	}
	// Founding would wipe what a restore that was killed, or the loss of the log, has left.
	blobs, _ := os.ReadDir(filepath.Join(r.config.Dir, "blobs"))
	if list, err := r.snapshots.List(); err != nil || len(list)+len(blobs) > 0 {
		return errors.Join(err,
			fmt.Errorf("it has results but no %s; restore a backup into a blank folder, "+
				"or replace this coordinator with a blank one", logFile))
	}
	return createLog(r.config.Dir, r.config.ID, func(store *boltStore) error {
		if len(r.config.Founders) == 0 {
			return nil
		}
		return raft.BootstrapCluster(config, store, store, r.snapshots, nil, voters(r.config.Founders))
	})
}

func voters(addresses map[string]string) (c raft.Configuration) {
	for _, id := range slices.Sorted(maps.Keys(addresses)) {
		c.Servers = append(c.Servers, raft.Server{ID: raft.ServerID(id), Address: raft.ServerAddress(addresses[id])})
	}
	return c
}

// SpoolDir is a folder for files that need not outlast the process.
func (r *Replica) SpoolDir() string { return filepath.Join(r.config.Dir, "spool") }

func (r *Replica) clearSpool() error {
	return errors.Join(os.RemoveAll(r.SpoolDir()), os.Mkdir(r.SpoolDir(), 0o777))
}

// Failed is closed when a fault has stopped the replica.
func (r *Replica) Failed() <-chan struct{} { return r.fault.failed }

// Fault returns what stopped the replica, or nil.
func (r *Replica) Fault() error { return r.fault.get() }

// Close stops the replica and returns its fault, if it had one.
func (r *Replica) Close() error {
	r.startClosing()
	r.routines.Wait()
	if r.Fault() == nil && (r.machine.unsaved.Load() > closingBytes || len(r.machine.store.Dropped()) > 0) {
		r.snapshot()
	}
	r.snapshots.unread(r.sweep)
	r.close()
	return errors.Join(r.shutdown(), r.release(), r.Fault())
}

// shutdown stops Raft and waits for its goroutines. Only the first call does either.
func (r *Replica) shutdown() error {
	stopped := r.raft.Shutdown()
	// Closing the network first cuts short any call to a peer that is away.
	return errors.Join(r.transport.Close(), stopped.Error())
}

func (r *Replica) release() (err error) {
	r.peers.close()
	if r.logs != nil {
		err = r.logs.db.Close()
	}
	return errors.Join(err, r.lock.Unlock())
}
