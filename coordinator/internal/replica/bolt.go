package replica

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashicorp/raft"
	"go.etcd.io/bbolt"
)

// boltStore is Raft's log and stable store.
//
// Bolt keeps two to four values in a leaf and rewrites the whole leaf to add
// one, so a plain bucket of large entries, as in raft-boltdb, writes each
// several times over. Here a large entry has a bucket, and so a leaf, of its own.
type boltStore struct{ db *bbolt.DB }

const (
	largeEntryBytes = 2 << 10
	// An entry is its term (8 bytes, big-endian), its type (1) and its data.
	entryHeadBytes = 9
)

var (
	logBucket    = []byte("log")
	stableBucket = []byte("stable")
	keyEntry     = []byte("entry")

	// errNoKey has the very words that Raft looks for.
	errNoKey = errors.New("not found")
)

func openBolt(path string, noSync bool) (*boltStore, error) {
	// Writing the free list would cost more than a small entry does.
	db, err := bbolt.Open(path, 0o666, &bbolt.Options{
		Timeout: time.Second, NoSync: noSync, NoGrowSync: noSync, NoFreelistSync: true,
		FreelistType: bbolt.FreelistMapType,
	})
	return &boltStore{db}, err
}

func (s *boltStore) update(name []byte, change func(*bbolt.Bucket) error) error {
	return s.db.Update(func(tx *bbolt.Tx) error {
		bucket, err := tx.CreateBucketIfNotExists(name)
		if err != nil {
			return err
		}
		return change(bucket)
	})
}

// view returns absent if nothing was ever written to the bucket.
func (s *boltStore) view(name []byte, absent error, read func(*bbolt.Bucket) error) error {
	return s.db.View(func(tx *bbolt.Tx) error {
		if bucket := tx.Bucket(name); bucket != nil {
			return read(bucket)
		}
		return absent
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
		value := log.Get(number(index))
		if own := log.Bucket(number(index)); own != nil {
			value = own.Get(keyEntry)
		}
		switch {
		case value == nil:
			return raft.ErrLogNotFound
		case len(value) < entryHeadBytes:
			return fmt.Errorf("log entry %d is damaged", index)
		}
		*entry = raft.Log{
			Index: index, Term: binary.BigEndian.Uint64(value), Type: raft.LogType(value[8]),
			Data: slices.Clone(value[entryHeadBytes:]),
		}
		return nil
	})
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
	if err := deleteEntry(log, key); err != nil {
		return err
	}
	value := append(append(number(entry.Term), byte(entry.Type)), entry.Data...)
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
		cursor := log.Cursor()
		for key, _ := cursor.Seek(number(first)); key != nil &&
			binary.BigEndian.Uint64(key) <= last; key, _ = cursor.Next() {
			keys = append(keys, key)
		}
		for _, key := range keys {
			if err := deleteEntry(log, key); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *boltStore) Set(key, value []byte) error {
	return s.update(stableBucket, func(stable *bbolt.Bucket) error { return stable.Put(key, value) })
}

func (s *boltStore) Get(key []byte) (value []byte, err error) {
	err = s.view(stableBucket, errNoKey, func(stable *bbolt.Bucket) error {
		value = slices.Clone(stable.Get(key))
		if value == nil {
			return errNoKey
		}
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
