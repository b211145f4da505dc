package replica

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"runtime/debug"
	"slices"
	"time"

	"github.com/hashicorp/raft"
	"go.etcd.io/bbolt"

	"github.com/simrep/simrep/coordinator/internal/blob"
)

// boltStore is Raft's log and stable store.
//
// Bolt keeps two to four values in a leaf and rewrites the whole leaf to add
// one, so a plain bucket of large entries, as in raft-boltdb, writes each
// several times over. Here a large entry has a bucket, and so a leaf, of its own.
//
// Bolt checks nothing but its two meta pages. So each value ends with a checksum of its key
// and itself, and each bucket's sequence number says what must be there: the last index
// of the log, and the number of keys in the stable store.
type boltStore struct {
	db *bbolt.DB
	// format1 is set for a file of the first release, which has no checksums.
	format1 bool
}

const (
	largeEntryBytes = 2 << 10
	// An entry is its term (8 bytes, big-endian), its type (1) and its data.
	entryHeadBytes = 9
)

var (
	logBucket    = []byte("log")
	stableBucket = []byte("state")
	// format1Bucket was the first release's stable store.
	format1Bucket = []byte("stable")
	keyEntry      = []byte("entry")

	// errNoKey has the very words that Raft looks for.
	errNoKey = errors.New("not found")
)

func openBolt(path string, noSync bool) (store *boltStore, err error) {
	store = &boltStore{}
	return store, surviving(func() error {
		// Writing the free list would cost more than a small entry does.
		store.db, err = bbolt.Open(path, 0o600, &bbolt.Options{
			Timeout: time.Second, NoSync: noSync, NoGrowSync: noSync, NoFreelistSync: true,
			FreelistType: bbolt.FreelistMapType,
		})
		return err
	})
}

// surviving turns what bolt does on a damaged page, which is to panic or to read outside the file, into an error.
func surviving(use func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %s has a bad page (%.200v)", blob.ErrDamaged, logFile, fmt.Sprint(cause))
		}
	}()
	return use()
}

func checksum(key, value []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, value)
}

func withChecksum(key, value []byte) []byte {
	return binary.BigEndian.AppendUint32(value, checksum(key, value))
}

// checked returns a stored value without its checksum, and whether that matches.
func checked(key, stored []byte) ([]byte, bool) {
	end := len(stored) - crc32.Size
	if end < 0 || checksum(key, stored[:end]) != binary.BigEndian.Uint32(stored[end:]) {
		return nil, false
	}
	return stored[:end], true
}

func (s *boltStore) update(name []byte, change func(*bbolt.Bucket) error) error {
	return surviving(func() error {
		return s.db.Update(func(tx *bbolt.Tx) error {
			bucket, err := tx.CreateBucketIfNotExists(name)
			if err != nil {
				return err
			}
			return change(bucket)
		})
	})
}

// view returns absent if nothing was ever written to the bucket.
func (s *boltStore) view(name []byte, absent error, read func(*bbolt.Bucket) error) error {
	return surviving(func() error {
		return s.db.View(func(tx *bbolt.Tx) error {
			if bucket := tx.Bucket(name); bucket != nil {
				return read(bucket)
			}
			return absent
		})
	})
}

func number(n uint64) []byte { return binary.BigEndian.AppendUint64(nil, n) }

func (s *boltStore) FirstIndex() (uint64, error) { return s.end((*bbolt.Cursor).First) }
func (s *boltStore) LastIndex() (uint64, error)  { return s.end((*bbolt.Cursor).Last) }

func (s *boltStore) end(seek func(*bbolt.Cursor) ([]byte, []byte)) (index uint64, err error) {
	err = s.view(logBucket, nil, func(log *bbolt.Bucket) error {
		if key, _ := seek(log.Cursor()); key != nil {
			index = binary.BigEndian.Uint64(key)
		}
		return nil
	})
	return index, err
}

func (s *boltStore) GetLog(index uint64, entry *raft.Log) error {
	return s.view(logBucket, raft.ErrLogNotFound, func(log *bbolt.Bucket) error {
		return s.getEntry(log, index, entry)
	})
}

func storedEntry(log *bbolt.Bucket, key []byte) []byte {
	if own := log.Bucket(key); own != nil {
		return own.Get(keyEntry)
	}
	return log.Get(key)
}

func (s *boltStore) getEntry(log *bbolt.Bucket, index uint64, entry *raft.Log) error {
	key := number(index)
	value, sound := storedEntry(log, key), true
	if value == nil {
		return raft.ErrLogNotFound
	}
	if !s.format1 {
		value, sound = checked(key, value)
	}
	if !sound || len(value) < entryHeadBytes {
		return fmt.Errorf("%w: log entry %d fails its checksum", blob.ErrDamaged, index)
	}
	*entry = raft.Log{
		Index: index, Term: binary.BigEndian.Uint64(value), Type: raft.LogType(value[8]),
		Data: slices.Clone(value[entryHeadBytes:]),
	}
	return nil
}

func (s *boltStore) StoreLog(entry *raft.Log) error { return s.StoreLogs([]*raft.Log{entry}) }

func (s *boltStore) StoreLogs(entries []*raft.Log) error {
	return s.update(logBucket, func(log *bbolt.Bucket) error {
		for _, entry := range entries {
			if err := putEntry(log, entry); err != nil {
				return err
			}
		}
		return nil
	})
}

func putEntry(log *bbolt.Bucket, entry *raft.Log) error {
	key := number(entry.Index)
	if err := errors.Join(deleteEntry(log, key), log.SetSequence(max(log.Sequence(), entry.Index))); err != nil {
		return err
	}
	value := make([]byte, 0, entryHeadBytes+len(entry.Data)+crc32.Size)
	value = append(binary.BigEndian.AppendUint64(value, entry.Term), byte(entry.Type))
	value = withChecksum(key, append(value, entry.Data...))
	if len(value) < largeEntryBytes {
		return log.Put(key, value)
	}
	own, err := log.CreateBucket(key)
	if err != nil {
		return err
	}
	return own.Put(keyEntry, value)
}

func deleteEntry(log *bbolt.Bucket, key []byte) error {
	if log.Bucket(key) != nil {
		return log.DeleteBucket(key)
	}
	return log.Delete(key)
}

func (s *boltStore) DeleteRange(first, last uint64) error {
	return s.update(logBucket, func(log *bbolt.Bucket) error {
		var keys [][]byte
		var lastKept uint64
		cursor := log.Cursor()
		for key, _ := cursor.First(); key != nil; key, _ = cursor.Next() {
			if index := binary.BigEndian.Uint64(key); first <= index && index <= last {
				keys = append(keys, key)
			} else {
				lastKept = index
			}
		}
		for _, key := range keys {
			if err := deleteEntry(log, key); err != nil {
				return err
			}
		}
		return log.SetSequence(lastKept)
	})
}

func (s *boltStore) Set(key, value []byte) error {
	return s.update(stableBucket, func(stable *bbolt.Bucket) error { return putValue(stable, key, value) })
}

func putValue(stable *bbolt.Bucket, key, value []byte) error {
	if stable.Get(key) == nil {
		if _, err := stable.NextSequence(); err != nil {
			return err
		}
	}
	return stable.Put(key, withChecksum(key, slices.Clone(value)))
}

func (s *boltStore) Get(key []byte) (value []byte, err error) {
	err = s.view(stableBucket, errNoKey, func(stable *bbolt.Bucket) error {
		stored := stable.Get(key)
		if stored == nil {
			return errNoKey
		}
		stored, sound := checked(key, stored)
		if !sound {
			return fmt.Errorf("%w: %q in %s fails its checksum", blob.ErrDamaged, key, logFile)
		}
		value = slices.Clone(stored)
		return nil
	})
	return value, err
}

func (s *boltStore) SetUint64(key []byte, value uint64) error { return s.Set(key, number(value)) }

func (s *boltStore) GetUint64(key []byte) (uint64, error) {
	value, err := s.Get(key)
	if err != nil {
		return 0, err
	}
	return binary.BigEndian.Uint64(value), nil
}

// addChecksums brings a new file, or one of the first release, to the present format, in one transaction.
func (s *boltStore) addChecksums(id string) error {
	defer func() { s.format1 = false }()
	return s.update(stableBucket, func(stable *bbolt.Bucket) error {
		tx := stable.Tx()
		old, oldErr := tx.CreateBucketIfNotExists(format1Bucket)
		log, logErr := tx.CreateBucketIfNotExists(logBucket)
		if err := errors.Join(oldErr, logErr); err != nil {
			return err
		}
		var indices []uint64
		err := errors.Join(
			old.ForEach(func(key, value []byte) error { return putValue(stable, key, value) }),
			log.ForEach(func(key, _ []byte) error {
				indices = append(indices, binary.BigEndian.Uint64(key))
				return nil
			}),
			putValue(stable, keyID, []byte(id)),
			// The first release would misread the entries. It refuses a folder that has another id.
			old.Put(keyID, []byte(id+", under a newer simrep")),
		)
		for _, index := range indices {
			var entry raft.Log
			if err == nil {
				err = s.getEntry(log, index, &entry)
			}
			if err == nil {
				err = putEntry(log, &entry)
			}
		}
		return err
	})
}
