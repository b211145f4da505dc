package journal

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"

	"github.com/simrep/simrep/coordinator/internal/blob"
)

// A kind says what a record's payload is.
type kind byte

const (
	// A protobuf message that the ledger finds again by its offset.
	kindMessage kind = iota + 1
	// A batch. The key is its task's.
	kindBatch
	// A piece of a kept file. The key is its hash, first its offset, and count is 1 on the last piece.
	kindKept
)

// A record is, in little-endian order: CRC-32C of the rest (4 bytes), kind (1),
// length of the key (1), size of the payload (4), first (8), count (4), key, payload.
const (
	fixedBytes     = 22
	maxHeaderBytes = fixedBytes + 255
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

type header struct {
	kind  kind
	key   string
	size  uint32
	first uint64
	count uint32
}

func (h header) length() int64 { return fixedBytes + int64(len(h.key)) }

func (h header) encode(payload []byte) []byte {
	b := make([]byte, 4, h.length())
	b = append(b, byte(h.kind), byte(len(h.key)))
	b = binary.LittleEndian.AppendUint32(b, h.size)
	b = binary.LittleEndian.AppendUint64(b, h.first)
	b = binary.LittleEndian.AppendUint32(b, h.count)
	b = append(b, h.key...)
	binary.LittleEndian.PutUint32(b, crc32.Update(crc32.Checksum(b[4:], castagnoli), castagnoli, payload))
	return b
}

func decodeHeader(b []byte) (h header, ok bool) {
	if len(b) < fixedBytes || len(b) < fixedBytes+int(b[5]) {
		return h, false
	}
	h = header{
		kind:  kind(b[4]),
		size:  binary.LittleEndian.Uint32(b[6:]),
		first: binary.LittleEndian.Uint64(b[10:]),
		count: binary.LittleEndian.Uint32(b[18:]),
		key:   string(b[fixedBytes : fixedBytes+int(b[5])]),
	}
	return h, h.kind >= kindMessage && h.kind <= kindKept
}

func damaged(id uint64, offset int64) error {
	return fmt.Errorf(
		"stored data is damaged at byte %d of blob %d; restore a backup, or start again on a blank folder", offset, id)
}

// Payload reads a record and checks it. Records never change, so it needs no lock on the journal.
func Payload(store blob.Store, record blob.Extent) ([]byte, error) {
	b := make([]byte, record.Size)
	if err := store.ReadAt(record.Blob, b, record.Offset); err != nil {
		return nil, err
	}
	h, ok := decodeHeader(b)
	if !ok || crc32.Checksum(b[4:], castagnoli) != binary.LittleEndian.Uint32(b) {
		return nil, damaged(record.Blob, record.Offset)
	}
	return b[h.length():], nil
}

// scanBytes is how much scan reads at once: many small records, or little more than the header of a large one.
const scanBytes = 16 << 10

// scan visits the header of each record in the first size bytes of a blob.
func scan(store blob.Store, id uint64, size int64, visit func(at int64, h header)) error {
	buffer := make([]byte, min(scanBytes, size))
	var start, end int64
	for at := int64(0); at < size; {
		if min(at+maxHeaderBytes, size) > end {
			start, end = at, min(at+scanBytes, size)
			if err := store.ReadAt(id, buffer[:end-start], start); err != nil {
				return err
			}
		}
		h, ok := decodeHeader(buffer[at-start : end-start])
		next := at + h.length() + int64(h.size)
		if !ok || next > size {
			return damaged(id, at)
		}
		visit(at, h)
		at = next
	}
	return nil
}
