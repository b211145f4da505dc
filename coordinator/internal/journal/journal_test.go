package journal

import (
	"bytes"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/simrep/simrep/coordinator/internal/blob"
)

// filled returns a journal of 200 batches of 10 but for the 151st, added in no order. Their sizes
// lie on both sides of scanBytes.
func filled(t *testing.T) (*Journal, blob.Memory) {
	store := blob.Memory{}
	j, err := Open(store, 1, 0)
	for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(200) {
		if i != 150 && err == nil {
			_, err = j.AddBatch("task", uint64(10*i), 10, payload(i))
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return j, store
}

func payload(i int) []byte { return bytes.Repeat([]byte{byte(i)}, i*i) }

func TestBatchesComeBackInOrderUpToTheFirstGap(t *testing.T) {
	j, store := filled(t)
	records := j.Batches("task", 25, math.MaxInt)
	if len(records) != 148 || j.Batches("task", 1500, 1) != nil || j.Batches("other", 0, 1) != nil {
		t.Fatalf("got %d batches", len(records))
	}
	for i, record := range records {
		if got, err := Payload(store, record.Extent); err != nil || !bytes.Equal(got, payload(i+2)) {
			t.Fatalf("batch %d: %v", i+2, err)
		}
	}
	if reopened, err := Open(store, 1, store.Size(1)); err != nil || !reflect.DeepEqual(reopened, j) {
		t.Errorf("reopening gave another index: %v", err)
	}
}

func TestEveryByteOfARecordIsChecked(t *testing.T) {
	j, store := filled(t)
	record := j.Batches("task", 30, 1)[0].Extent
	for at := record.Offset; at < record.Offset+record.Size; at++ {
		store[1][at] ^= 0x40
		if _, err := Payload(store, record); err == nil {
			t.Errorf("a change to byte %d went unseen", at-record.Offset)
		}
		store[1][at] ^= 0x40
	}
	if _, err := Open(store, 1, store.Size(1)-1); err == nil {
		t.Error("a journal that ends inside a record was opened")
	}
}
