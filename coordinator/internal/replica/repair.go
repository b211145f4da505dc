package replica

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/hashicorp/raft"
	"go.etcd.io/bbolt"
	"go.uber.org/zap"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/blob"
	"github.com/simrep/simrep/coordinator/internal/ledger"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// remains are what can be read of a folder with damaged data.
type remains struct {
	*inspection
	snapshots *snapshotStore
	// latest is nil if there is no snapshot.
	latest *raft.SnapshotMeta
}

func readRemains(dir string, log *zap.Logger) (*remains, error) {
	found, err := inspect(dir)
	if err != nil {
		return nil, err
	}
	snapshots, err := openSnapshots(dir, newFault(dir), log)
	if err != nil {
		return nil, err
	}
	r := &remains{inspection: found, snapshots: snapshots}
	if list, _ := snapshots.List(); len(list) > 0 {
		r.latest = list[0]
		if r.latest.Index > r.last.Index {
			r.last = &pb.Position{Term: r.latest.Term, Index: r.latest.Index}
		}
		if r.latest.ConfigurationIndex >= r.membersIndex {
			r.members, r.membersIndex = r.latest.Configuration, r.latest.ConfigurationIndex
		}
	}
	return r, nil
}

// setAside describes the damaged data that a member keeps until it has caught up.
type setAside struct {
	last    *pb.Position
	members map[string]string
	cluster string
	bytes   int64
}

// readSetAside returns nil if there is none.
func readSetAside(config Config) (*setAside, error) {
	dir := filepath.Join(config.Dir, damagedDir)
	if !exists(dir) {
		return nil, nil
	}
	r, err := readRemains(dir, zap.NewNop())
	if err != nil {
		return nil, err
	}
	s := &setAside{last: r.last, members: addressesOf(r.members), cluster: string(r.values[string(keyCluster)])}
	entries, _ := os.ReadDir(filepath.Join(dir, blobsDir))
	for _, e := range entries {
		if info, err := e.Info(); err == nil {
			s.bytes += info.Size()
		}
	}
	return s, nil
}

// repair deals with damage. A member of a cluster sets all its data aside, and starts as a blank one.
func repair(config Config, damage error) error {
	r, err := readRemains(config.Dir, config.Log)
	if err != nil {
		return err
	}
	if len(r.members.Servers) == 0 {
		r.members, r.membersIndex = voters(config.Founders), 1
	}
	if len(r.members.Servers) != 1 || r.members.Servers[0].ID != raft.ServerID(config.ID) {
		config.Log.Error("this member's data is damaged; it sets it aside, and recovers from the others",
			zap.Error(damage))
		return moveData(config.Dir, filepath.Join(config.Dir, damagedDir))
	}
	config.Log.Error("this coordinator's data is damaged, and it has no other to recover from", zap.Error(damage))
	return r.salvage(config, damage)
}

// bringBack salvages the data that was set aside.
func bringBack(config Config) error {
	config.Log.Error("salvaging this member's damaged data", zap.Error(errBestCopy))
	if err := removeData(config.Dir); err != nil {
		return err
	}
	if err := moveData(filepath.Join(config.Dir, damagedDir), config.Dir); err != nil {
		return err
	}
	r, err := readRemains(config.Dir, config.Log)
	if err != nil {
		return err
	}
	if len(r.members.Servers) == 0 {
		r.members, r.membersIndex = voters(config.Founders), 1
	}
	return r.salvage(config, blob.ErrDamaged)
}

// firstCompacted is the lowest index at which a log starts after a snapshot: the members,
// a leader's first entry and one command come before it.
const firstCompacted = 4

// salvage makes a sound folder of what is left: a snapshot that holds all of it, and an empty log.
func (r *remains) salvage(config Config, damage error) error {
	var checkpoint *pb.Checkpoint
	log, err := openToRead(config.Dir)
	if err == nil {
		checkpoint, err = r.replay(log, config.Log)
		err = errors.Join(err, log.db.Close())
	}
	if errors.Is(err, blob.ErrDamaged) {
		// The cause is no longer wrapped, so that nobody tries this again.
		return fmt.Errorf("%s, and too little is left to go on; restore a backup into a blank folder",
			cmp.Or(damage, err).Error())
	} else if err != nil {
		return err
	}
	term := r.term() + 1
	if err := r.snapshots.save(checkpoint, r.last.Index+1, max(r.last.Term, 1), r.members, r.membersIndex); err != nil {
		return err
	}
	return createLog(config.Dir, config.ID, func(store *boltStore) error { return store.SetUint64(keyTerm, term) })
}

// replay applies the sound entries to the sound part of the snapshot, and logs what is hurt.
func (r *remains) replay(log *boltStore, logger *zap.Logger) (*pb.Checkpoint, error) {
	store := r.snapshots.blobs
	checkpoint, next, err := r.loadSnapshot()
	if err != nil {
		return nil, err
	}
	hurt, err := ledger.Salvage(store, checkpoint, func(uint64) bool { return false })
	if err != nil {
		return nil, err
	}
	before := blobSizes(checkpoint)
	l, err := ledger.Open(store, checkpoint)
	var lost []*pb.Entry
	for ; err == nil && next <= r.last.Index; next++ {
		var record raft.Log
		entry := &pb.Entry{}
		if log.GetLog(next, &record) != nil || record.Type == raft.LogCommand &&
			proto.Unmarshal(record.Data, entry) != nil {
			lost = append(lost, guessAt(log, next))
			continue
		}
		if len(lost) > 0 {
			hurt, err = noteLostStarts(l, entry, hurt)
		}
		if err == nil {
			_, err = l.Apply(entry)
		}
	}
	for _, entry := range lost {
		for _, command := range entry.Commands {
			start := command.GetStart()
			if _, unknown := l.Find(start.GetId()); unknown != nil && start != nil && err == nil {
				hurt, err = noteLost(l, start.Id, "", start.Token, hurt)
			}
		}
	}
	if err != nil {
		return nil, err
	}
	checkpoint = l.Checkpoint()
	more, err := ledger.Salvage(store, checkpoint, func(id uint64) bool { return store.Size(id) != before[id] })
	hurt = slices.Compact(slices.Sorted(slices.Values(append(hurt, more...))))
	logger.Error("salvaged the rest; a hurt run that has ended must have its study submitted again",
		zap.Strings("hurt_runs", hurt), zap.Int("lost_log_entries", len(lost)))
	return checkpoint, err
}

// loadSnapshot returns the snapshot's state, and the first entry that it lacks.
func (r *remains) loadSnapshot() (checkpoint *pb.Checkpoint, next uint64, err error) {
	store := r.snapshots.blobs
	if r.latest == nil {
		if len(r.sound) == 0 || r.sound[0].First >= firstCompacted {
			return nil, 0, blob.ErrDamaged
		}
		return &pb.Checkpoint{}, 1, store.Rewind(nil)
	}
	image, err := r.snapshots.openImage(r.latest.ID)
	if err != nil {
		return nil, 0, err
	}
	defer func() { _ = image.Close() }()
	_, checkpoint, err = load(image, store, func(sizes map[uint64]int64) error {
		return errors.Join(store.Pad(sizes), store.Rewind(sizes))
	})
	return checkpoint, r.latest.Index + 1, err
}

// guessAt decodes a damaged entry as far as it goes. It serves only to name runs.
func guessAt(log *boltStore, index uint64) *pb.Entry {
	entry := &pb.Entry{}
	_ = log.view(logBucket, nil, func(bucket *bbolt.Bucket) error {
		if value := storedEntry(bucket, number(index)); len(value) > entryHeadBytes {
			return proto.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(value[entryHeadBytes:], entry)
		}
		return nil
	})
	return entry
}

// noteLostStarts marks the runs that an entry finishes, and that never started.
func noteLostStarts(l *ledger.Ledger, entry *pb.Entry, hurt []string) (_ []string, err error) {
	for _, command := range entry.Commands {
		if f := command.GetFinish(); f != nil && err == nil {
			hurt, err = noteLost(l, f.Id, f.Name, f.Run, hurt)
		}
	}
	return hurt, err
}

func noteLost(l *ledger.Ledger, id, name, token string, hurt []string) ([]string, error) {
	news, err := l.NoteLost(id, name, token)
	if news {
		hurt = append(hurt, id)
	}
	return hurt, err
}

func addressesOf(c raft.Configuration) map[string]string {
	addresses := map[string]string{}
	for _, s := range c.Servers {
		addresses[string(s.ID)] = string(s.Address)
	}
	return addresses
}

func voters(addresses map[string]string) (c raft.Configuration) {
	for _, id := range slices.Sorted(maps.Keys(addresses)) {
		c.Servers = append(c.Servers, raft.Server{ID: raft.ServerID(id), Address: raft.ServerAddress(addresses[id])})
	}
	return c
}
