package replica

import (
	"bytes"
	"errors"
	"path/filepath"
	"testing"

	"github.com/hashicorp/raft"
	"pgregory.net/rapid"
)

func tempBolt(t *testing.T) *boltStore {
	store, err := openBolt(filepath.Join(t.TempDir(), logFile), true)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = store.db.Close() })
	return store
}

func TestTheLogBehavesAsAMapOfEntries(t *testing.T) {
	const indices = 12
	store := tempBolt(t)
	want := map[uint64]*raft.Log{}
	rapid.Check(t, func(t *rapid.T) {
		var err error
		if index := rapid.Uint64Range(1, indices).Draw(t, "index"); rapid.IntRange(0, 3).Draw(t, "action") > 0 {
			size := rapid.SampledFrom([]int{0, 10, largeEntryBytes - entryHeadBytes - 4, 20_000}).Draw(t, "size")
			want[index] = &raft.Log{
				Index: index, Term: rapid.Uint64().Draw(t, "term"), Type: raft.LogBarrier,
				Data: bytes.Repeat([]byte{byte(index)}, size),
			}
			err = store.StoreLog(want[index])
		} else {
			last := rapid.Uint64Range(index, indices).Draw(t, "last")
			for i := index; i <= last; i++ {
				delete(want, i)
			}
			err = store.DeleteRange(index, last)
		}
		var wantFirst, wantLast uint64
		for index := uint64(1); index <= indices; index++ {
			var got raft.Log
			err, w := store.GetLog(index, &got), want[index]
			if w == nil && errors.Is(err, raft.ErrLogNotFound) {
				continue
			}
			if w == nil || err != nil || got.Index != index || got.Term != w.Term || got.Type != w.Type ||
				!bytes.Equal(got.Data, w.Data) {
				t.Fatalf("entry %d: %v, term %d, %d bytes", index, err, got.Term, len(got.Data))
			}
			wantLast = index
			if wantFirst == 0 {
				wantFirst = index
			}
		}
		err = errors.Join(err, checkPages(store.db))
		first, firstErr := store.FirstIndex()
		last, lastErr := store.LastIndex()
		if err = errors.Join(err, firstErr, lastErr); err != nil || first != wantFirst || last != wantLast {
			t.Fatalf("%v; the log is %d to %d, want %d to %d", err, first, last, wantFirst, wantLast)
		}
	})
}

func TestALargeEntryIsWrittenOnce(t *testing.T) {
	const entries, size = 20, 200_000
	store := tempBolt(t)
	for index := range uint64(entries) {
		if err := store.StoreLog(&raft.Log{Index: index + 1, Data: make([]byte, size)}); err != nil {
			t.Fatal(err)
		}
	}
	stats := store.db.Stats()
	if written := stats.TxStats.GetPageAlloc(); written > entries*size*3/2 {
		t.Errorf("%d bytes were written for %d", written, entries*size)
	}
}
