// Package blob stores numbered, append-only files.
//
// Because a blob only grows, its size at some moment stands for its contents at
// that moment. A snapshot therefore records sizes and copies nothing.
package blob

import "errors"

// ErrDamaged marks an error that is due to stored bytes that are missing, or not those that were written.
var ErrDamaged = errors.New("stored data is damaged")

// Store is a set of blobs. A blob exists from its first Append. An id is never used again after Drop.
type Store interface {
	Append(id uint64, parts ...[]byte) error
	// ReadAt fills p, or fails.
	ReadAt(id uint64, p []byte, offset int64) error
	Size(id uint64) int64
	Drop(id uint64)
}

// Extent is a stretch of a blob.
type Extent struct {
	Blob         uint64
	Offset, Size int64
}
