package replica

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"os"

	"go.etcd.io/bbolt"

	"github.com/simrep/simrep/coordinator/internal/blob"
)

// The parts of bolt's file format that checkPages needs. Numbers are in the machine's own byte order.
const (
	// A page starts with its id (8 bytes), flags (2), count of elements (2) and count of further pages (4).
	pageHeadBytes = 16
	// A branch's element is its key's offset (4) and length (4), and a page id (8). A leaf's is
	// its flags (4), its key's offset (4) and length (4), and its value's length (4).
	elementBytes = 16
	// A meta page goes on with so many bytes, and their FNV-1a hash.
	metaBytes = 56

	branchFlag, leafFlag = 1, 2
	bucketFlag           = 1
)

// pageWalk checks how a bolt file's pages hang together. Bolt's own check cannot be used for that,
// since on some faults it panics in a goroutine of its own.
type pageWalk struct {
	file     *os.File
	pageSize int64
	pages    uint64
	seen     map[uint64]bool
}

func checkPages(db *bbolt.DB) error {
	file, err := os.Open(db.Path())
	if err != nil {
		return err
	}
	w := pageWalk{file: file, pageSize: int64(db.Info().PageSize), seen: map[uint64]bool{}}
	return errors.Join(w.checkMeta(), db.View(func(tx *bbolt.Tx) error {
		w.pages = uint64(tx.Size() / w.pageSize)
		return w.checkTree(uint64(tx.Cursor().Bucket().Root()))
	}), file.Close())
}

// checkMeta wants both meta pages sound. With one bad, bolt takes the other without a word.
func (w *pageWalk) checkMeta() error {
	for page := range int64(2) {
		meta, sum := make([]byte, metaBytes+8), fnv.New64a()
		_, err := w.file.ReadAt(meta, page*w.pageSize+pageHeadBytes)
		sum.Write(meta[:metaBytes])
		if err != nil || sum.Sum64() != binary.NativeEndian.Uint64(meta[metaBytes:]) {
			return fmt.Errorf("%w: a meta page of %s fails its checksum, so the last write may be lost",
				blob.ErrDamaged, logFile)
		}
	}
	return nil
}

func (w *pageWalk) checkTree(id uint64) error {
	children, sound := w.checkPage(id)
	if !sound {
		return fmt.Errorf("%w: page %d of %s is bad", blob.ErrDamaged, id, logFile)
	}
	for _, child := range children {
		if err := w.checkTree(child); err != nil {
			return err
		}
	}
	return nil
}

// checkPage wants a page's elements to follow each other without a gap, and to fill the pages that it claims.
func (w *pageWalk) checkPage(id uint64) (children []uint64, sound bool) {
	order, page := binary.NativeEndian, make([]byte, w.pageSize)
	if id >= w.pages || w.seen[id] || !w.read(page, id, 0) || order.Uint64(page) != id {
		return nil, false
	}
	w.seen[id] = true
	flags, count, further := order.Uint16(page[8:]), int64(order.Uint16(page[10:])), int64(order.Uint32(page[12:]))
	elements := make([]byte, count*elementBytes)
	if flags != branchFlag && flags != leafFlag || !w.read(elements, id, pageHeadBytes) {
		return nil, false
	}
	end := pageHeadBytes + count*elementBytes
	for at := int64(0); at < count*elementBytes; at += elementBytes {
		e := elements[at:]
		offset, keyBytes, valueBytes := order.Uint32(e[4:]), order.Uint32(e[8:]), order.Uint32(e[12:])
		if flags == branchFlag {
			offset, keyBytes, valueBytes = order.Uint32(e), order.Uint32(e[4:]), 0
			children = append(children, order.Uint64(e[8:]))
		}
		if pageHeadBytes+at+int64(offset) != end {
			return nil, false
		}
		// A bucket's value starts with its root page, which is 0 if the bucket lies within the value.
		if root := make([]byte, 8); flags == leafFlag && order.Uint32(e)&bucketFlag != 0 &&
			w.read(root, id, end+int64(keyBytes)) && order.Uint64(root) != 0 {
			children = append(children, order.Uint64(root))
		}
		end += int64(keyBytes) + int64(valueBytes)
	}
	return children, (end-1)/w.pageSize == further
}

func (w *pageWalk) read(p []byte, id uint64, offset int64) bool {
	_, err := w.file.ReadAt(p, int64(id)*w.pageSize+offset)
	return err == nil
}
