package journal

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"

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
	// maxPayloadBytes is far above any record, and keeps a damaged size from taking all memory.
	maxPayloadBytes = 128 << 20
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
	return fmt.Errorf("%w at byte %d of blob %d", blob.ErrDamaged, offset, id)
}

func sound(record []byte) bool {
	return crc32.Checksum(record[4:], castagnoli) == binary.LittleEndian.Uint32(record)
}

// Payload reads a record and checks it. Records never change, so it needs no lock on the journal.
func Payload(store blob.Store, record blob.Extent) ([]byte, error) {
	b := make([]byte, record.Size)
	if err := store.ReadAt(record.Blob, b, record.Offset); err != nil {
		return nil, err
	}
	h, ok := decodeHeader(b)
	if !ok || !sound(b) {
		return nil, damaged(record.Blob, record.Offset)
	}
	return b[h.length():], nil
}

// scanBytes is the least that a reader takes from the store at once.
const scanBytes = 256 << 10

// reader reads the records in the first size bytes of a blob, through a buffer.
type reader struct {
	store blob.Store
	id    uint64
	size  int64

	start  int64
	buffer []byte
}

func (r *reader) bytes(at, length int64) ([]byte, error) {
	if at < r.start || at+length > r.start+int64(len(r.buffer)) {
		n := int(min(max(length, scanBytes), r.size-at))
		r.start, r.buffer = at, slices.Grow(r.buffer[:0], n)[:n]
		if err := r.store.ReadAt(r.id, r.buffer, at); err != nil {
			r.buffer = nil
			return nil, err
		}
	}
	return r.buffer[at-r.start:][:length], nil
}

// read checks the record at an offset. The payload lasts until the next read. With a
// wrong checksum the header is still returned.
func (r *reader) read(at int64) (h header, payload []byte, err error) {
	b, err := r.bytes(at, min(maxHeaderBytes, r.size-at))
	if err != nil {
		return header{}, nil, err
	}
	h, ok := decodeHeader(b)
	if !ok || h.size > maxPayloadBytes || at+h.length()+int64(h.size) > r.size {
		return header{}, nil, damaged(r.id, at)
	}
	b, err = r.bytes(at, h.length()+int64(h.size))
	if err != nil {
		return header{}, nil, err
	}
	if !sound(b) {
		return h, nil, damaged(r.id, at)
	}
	return h, b[h.length():], nil
}

// scan checks each record in the first size bytes of a blob, and visits its header.
func scan(store blob.Store, id uint64, size int64, visit func(at int64, h header)) error {
	records := &reader{store: store, id: id, size: size}
	for at := int64(0); at < size; {
		h, _, err := records.read(at)
		if err != nil {
			return err
		}
		visit(at, h)
		at += h.length() + int64(h.size)
	}
	return nil
}
