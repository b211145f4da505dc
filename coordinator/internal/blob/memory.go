package blob

import (
	"io"
	"maps"
	"slices"
)

// Memory is a Store for simulations. It is not safe for concurrent use.
type Memory map[uint64][]byte

// Append implements Store.
func (m Memory) Append(id uint64, parts ...[]byte) error {
	data := m[id]
	for _, p := range parts {
		data = append(data, p...)
	}
	m[id] = data
	return nil
}

// ReadAt implements Store.
func (m Memory) ReadAt(id uint64, p []byte, offset int64) error {
	if offset+int64(len(p)) > m.Size(id) {
		return io.ErrUnexpectedEOF
	}
	copy(p, m[id][offset:])
	return nil
}

// Size implements Store.
func (m Memory) Size(id uint64) int64 { return int64(len(m[id])) }

// Drop implements Store.
func (m Memory) Drop(id uint64) { delete(m, id) }

// Clone returns a copy that later appends to either do not disturb.
func (m Memory) Clone() Memory {
	clone := maps.Clone(m)
	for id, data := range clone {
		clone[id] = slices.Clip(data)
	}
	return clone
}
