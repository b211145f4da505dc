package replica

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/hashicorp/raft"
	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/blob"
	"github.com/simrep/simrep/coordinator/internal/ranges"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// maxLostEntries is how far past its last sound entry a damaged log is believed to have gone.
const maxLostEntries = 1024

// An inspection is what can be read of a log that may be damaged. Bolt and Raft both
// panic on bad data, so neither gets the file until it has passed.
type inspection struct {
	// damage is the first fault that was found.
	damage  error
	format1 bool
	// values are the sound ones of the stable store.
	values map[string][]byte
	// sound has the indices of the sound entries, and last is where the log should end.
	sound ranges.Set
	last  *pb.Position
	// members is the latest configuration, and cluster the id in the latest upgrade.
	members      raft.Configuration
	membersIndex uint64
	cluster      string
}

func (i *inspection) note(err error) { i.damage = cmp.Or(i.damage, err) }

func (i *inspection) noteBad(what string) {
	i.note(fmt.Errorf("%w: %s in %s", blob.ErrDamaged, what, logFile))
}

func (i *inspection) term() uint64 {
	if value := i.values[string(keyTerm)]; len(value) == 8 {
		return max(binary.BigEndian.Uint64(value), i.last.Term)
	}
	return i.last.Term
}

// openToRead opens a log without writing to it, or walking its pages.
func openToRead(dir string) (*boltStore, error) {
	path, store := filepath.Join(dir, logFile), &boltStore{}
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		return nil, fmt.Errorf("%w: it has results but no %s", blob.ErrDamaged, logFile)
	}
	err := surviving(func() (err error) {
		store.db, err = bbolt.Open(path, 0o600, &bbolt.Options{ReadOnly: true, Timeout: time.Second})
		return err
	})
	switch {
	case errors.As(err, new(syscall.Errno)), errors.Is(err, bolterrors.ErrTimeout), errors.Is(err, blob.ErrDamaged):
		return nil, err
	case err != nil:
		return nil, fmt.Errorf("%w: %s: %w", blob.ErrDamaged, logFile, err)
	}
	// Only a file of the first release has its own id in the old bucket, and no other bucket but the log.
	_ = store.view(format1Bucket, nil, func(old *bbolt.Bucket) error {
		store.format1 = validID.Match(old.Get(keyID))
		return nil
	})
	return store, nil
}

// inspect reads a whole log. Its error is one that says nothing about the file's content.
func inspect(dir string) (*inspection, error) {
	i := &inspection{values: map[string][]byte{}, last: &pb.Position{}}
	store, err := openToRead(dir)
	if errors.Is(err, blob.ErrDamaged) {
		i.note(err)
		return i, nil
	} else if err != nil {
		return nil, err
	}
	i.format1 = store.format1
	i.note(checkPages(store.db))
	i.readValues(store)
	i.readEntries(store)
	return i, store.db.Close()
}

func (i *inspection) readValues(store *boltStore) {
	name := stableBucket
	if store.format1 {
		name = format1Bucket
	}
	i.note(store.view(name, nil, func(stable *bbolt.Bucket) error {
		err := stable.ForEach(func(key, value []byte) error {
			sound := true
			if !store.format1 {
				value, sound = checked(key, value)
			}
			if sound {
				i.values[string(key)] = slices.Clone(value)
			}
			return nil
		})
		if !store.format1 && stable.Sequence() != uint64(len(i.values)) {
			i.noteBad("the term, the vote or the id fails its checksum")
		}
		return err
	}))
	if i.values[string(keyID)] == nil {
		i.noteBad("there is no id")
	}
	i.note(surviving(func() error {
		return store.db.View(func(tx *bbolt.Tx) error {
			return tx.ForEach(func(name []byte, bucket *bbolt.Bucket) error {
				if bucket == nil || !slices.ContainsFunc([][]byte{logBucket, stableBucket, format1Bucket},
					func(known []byte) bool { return bytes.Equal(name, known) }) {
					i.noteBad("there is a stray bucket")
				}
				return nil
			})
		})
	}))
}

func (i *inspection) readEntries(store *boltStore) {
	var indices []uint64
	var stated uint64
	absent := fmt.Errorf("%w: %s has lost its entries", blob.ErrDamaged, logFile)
	if store.format1 {
		absent = nil
	}
	i.note(store.view(logBucket, absent, func(log *bbolt.Bucket) error {
		stated = log.Sequence()
		return log.ForEach(func(key, _ []byte) error {
			if len(key) != 8 || len(indices) > 0 && binary.BigEndian.Uint64(key) <= indices[len(indices)-1] {
				i.noteBad("an entry has a bad index")
			} else {
				indices = append(indices, binary.BigEndian.Uint64(key))
			}
			return nil
		})
	}))
	for _, index := range indices {
		i.readEntry(store, index)
	}
	if !store.format1 && stated != i.last.Index {
		i.noteBad("the last entries are missing or bad")
		// A bad page cuts the walk short, and may leave later entries within reach.
		for index := i.last.Index + 1; index <= min(stated, i.last.Index+maxLostEntries); index++ {
			i.readEntry(store, index)
		}
		if stated > i.last.Index && stated <= i.last.Index+maxLostEntries {
			i.last.Index = stated
		}
	}
}

func (i *inspection) readEntry(store *boltStore, index uint64) {
	var entry raft.Log
	err := store.GetLog(index, &entry)
	switch {
	case errors.Is(err, raft.ErrLogNotFound),
		// That it decodes is all that can be checked of the first release's entries.
		err == nil && store.format1 && entry.Type == raft.LogCommand && proto.Unmarshal(entry.Data, &pb.Entry{}) != nil:
		i.noteBad(fmt.Sprintf("entry %d cannot be read", index))
		return
	case err == nil && entry.Type == raft.LogConfiguration:
		err = surviving(func() error {
			i.members, i.membersIndex = raft.DecodeConfiguration(entry.Data), index
			return nil
		})
	}
	if err != nil {
		i.note(err)
		return
	}
	i.sound.Add(index, index+1)
	i.last = &pb.Position{Term: entry.Term, Index: index}
	i.cluster = cmp.Or(upgradeIn(&entry).GetId(), i.cluster)
}
