// Package replica keeps the ledger on disk and in step with the other
// coordinators. It is the only package that knows hashicorp/raft.
package replica

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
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

// Config describes one replica.
type Config struct {
	Dir, ID string
	// Founders maps the first voters' ids to their addresses. With none, a blank replica waits to be added.
	Founders        map[string]string
	Address         string
	Dial            func(address string) (*grpc.ClientConn, error)
	ElectionTimeout time.Duration
	// Standing keeps a reserve on the disk, and has even a lone replica check its data daily.
	Standing bool
	// Temporary leaves the log unsynced.
	Temporary bool
	Log       *zap.Logger

	// cause is the fault that stopped the replica which this one succeeds.
	cause error
}

// Replica is one member of the Raft cluster.
type Replica struct {
	config Config
	log    *zap.Logger
	// complaints logs at most one of each message in a while.
	complaints hclog.Logger
	lock       *flock.Flock
	fault      *fault
	reserve    *reserve
	identity   identity
	setAside   *setAside
	logs       *guardedLog
	snapshots  *snapshotStore
	machine    *machine
	peers      *peers
	transport  *transport
	raft       *raft.Raft
	upgrading  sync.Mutex

	// closing ends when Close starts, and closed when Raft is told to stop.
	closing, closed     context.Context
	startClosing, close context.CancelFunc
	routines            sync.WaitGroup
	// stopped is closed once Raft has stopped.
	stopped chan struct{}
}

// Open starts a replica, after repairing its folder if need be. It takes part
// in elections at once, so its peers must soon be able to reach it.
func Open(config Config) (*Replica, error) {
	lock, err := lockDir(config.Dir)
	if err != nil {
		return nil, err
	}
	r, err := openLocked(config, newReserve(config))
	if err != nil {
		return nil, explain(config.Dir, errors.Join(err, lock.Unlock()))
	}
	r.lock = lock
	r.routines.Go(r.maintain)
	r.routines.Go(r.watch)
	r.routines.Go(r.scrub)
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

func openLocked(config Config, reserve *reserve) (r *Replica, err error) {
	switch {
	case errors.Is(config.cause, errSuperseded):
		err = removeData(config.Dir)
	case errors.Is(config.cause, errClaimed):
		config.Founders = nil
		err = removeData(config.Dir)
	case errors.Is(config.cause, errBestCopy):
		err = bringBack(config)
	}
	if err == nil {
		r, err = start(config, reserve)
	}
	if !errors.Is(err, blob.ErrDamaged) {
		return r, err
	}
	if err := repair(config, err); err != nil {
		return nil, err
	}
	config.cause = nil
	return start(config, reserve)
}

// Recoverable reports whether a fault has stopped the replica after which Reopen can go on.
func (r *Replica) Recoverable() bool {
	fault := r.Fault()
	for _, cause := range []error{blob.ErrDamaged, errSuperseded, errClaimed, errBestCopy} {
		if errors.Is(fault, cause) {
			return true
		}
	}
	return fault != nil && diskFull(fault) && r.reserve.isHeld()
}

// Reopen returns the successor of a replica that had such a fault, and has been closed.
func (r *Replica) Reopen() (*Replica, error) {
	config := r.config
	config.cause = r.Fault()
	return Open(config)
}

func start(config Config, reserve *reserve) (*Replica, error) {
	r := &Replica{
		config: config, log: config.Log, complaints: raftLogger(config.Log), fault: newFault(config.Dir),
		reserve: reserve, stopped: make(chan struct{}),
	}
	r.closing, r.startClosing = context.WithCancel(context.Background())
	r.closed, r.close = context.WithCancel(context.Background())
	r.peers = newPeers(config.Address, config.Dial, r.introduce)
	limits, err := r.load()
	if err == nil {
		err = r.startRaft(limits)
	}
	if err != nil {
		r.startClosing()
		r.close()
		return nil, errors.Join(err, r.release())
	}
	return r, nil
}

// load opens and checks the folder's data. It returns the limits of a member that has no vote yet.
func (r *Replica) load() (l *limits, err error) {
	dir := r.config.Dir
	r.snapshots, err = openSnapshots(dir, r.fault, r.log)
	if err == nil {
		r.setAside, err = readSetAside(r.config)
	}
	if err == nil && !exists(dir, logFile) && !hasFiles(dir, blobsDir) && !hasFiles(dir, snapshotsDir) {
		err = createLog(dir, r.config.ID, r.fillBlankLog)
	}
	if err != nil {
		return nil, err
	}
	found, err := inspect(dir)
	if err != nil {
		return nil, err
	}
	if owner := found.values[string(keyID)]; owner != nil && string(owner) != r.config.ID {
		return nil, fmt.Errorf("it belongs to the coordinator %q, not %q; give that id, or a blank folder", owner,
			r.config.ID)
	}
	if found.damage != nil {
		return nil, found.damage
	}
	r.identity.committed, r.identity.stored = string(found.values[string(keyCluster)]), found.cluster
	r.identity.saved.Store(r.identity.committed != "")
	r.machine = &machine{
		store: r.snapshots.blobs, fault: r.fault, identity: &r.identity, saveIdentity: r.saveIdentity,
		ended: make(chan struct{}),
	}
	if err := errors.Join(r.restoreLatest(found), r.clearSpool()); err != nil {
		return nil, err
	}
	// What lies past the snapshot is about to be written again from the log, which may be all the cure it needs.
	if errors.Is(r.config.cause, blob.ErrDamaged) {
		if err := r.verifyBlobs(func(time.Duration) bool { return true }); err != nil {
			return nil, err
		}
	}
	if state := found.values[string(keyJoining)]; state != nil && !bytes.Equal(state, number(joined)) {
		l = &limits{minTerm: math.MaxUint64, knowsCluster: bytes.Equal(state, number(knowsCluster))}
	}
	return l, r.openLog(found)
}

// fillBlankLog founds a cluster of one at once. Any other blank member must first hear from its peers.
func (r *Replica) fillBlankLog(store *boltStore) error {
	switch {
	case r.setAside != nil:
		return errors.Join(store.SetUint64(keyJoining, knowsCluster), store.Set(keyCluster, []byte(r.setAside.cluster)))
	case len(r.config.Founders) != 1:
		return store.SetUint64(keyJoining, mayFound)
	}
	return raft.BootstrapCluster(r.raftConfig(), store, store, r.snapshots, nil, voters(r.config.Founders))
}

func (r *Replica) startRaft(l *limits) error {
	config := r.raftConfig()
	cached := cachedEntries
	if !r.config.Standing && len(r.config.Founders) == 1 {
		cached = 1 // only followers' entries are read from it
	}
	cache, err := raft.NewLogCache(cached, r.logs)
	if err != nil {
		return err
	}
	r.transport = newTransport(r.peers, l, &r.snapshots.index, config.Logger)
	r.raft, err = raft.NewRaft(config, r.machine, cache, r.logs, r.snapshots, r.transport)
	if err != nil {
		return errors.Join(err, r.transport.Close())
	}
	r.transport.raft.Store(r.raft)
	if members := r.Members(); len(members) == 1 && members[0].Id == r.config.ID && l == nil {
		// A lone voter has no one to wait for, and lowering the timeout makes it stand at once.
		reloaded := r.raft.ReloadableConfig()
		reloaded.HeartbeatTimeout--
		return r.raft.ReloadConfig(reloaded)
	}
	return nil
}

func (r *Replica) raftConfig() *raft.Config {
	c := raft.DefaultConfig()
	c.LocalID, c.Logger = raft.ServerID(r.config.ID), r.complaints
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

// Failed is closed when a fault has stopped the replica.
func (r *Replica) Failed() <-chan struct{} { return r.fault.failed }

// Fault returns what stopped the replica, or nil.
func (r *Replica) Fault() error { return r.fault.get() }

// Close stops the replica and returns its fault, if it had one.
func (r *Replica) Close() error {
	r.startClosing()
	r.routines.Wait()
	if r.Fault() == nil && (r.machine.unsaved.Load() > closingBytes || len(r.machine.store.Dropped()) > 0 ||
		r.exposed()) {
		r.snapshot()
	}
	r.snapshots.unread(r.sweep)
	r.close()
	defer close(r.stopped)
	return errors.Join(r.shutdown(), r.release(), r.lock.Unlock(), r.Fault())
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
	return err
}
