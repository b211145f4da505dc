// Package writeback has a large file written to the disk as it grows, so that a later sync has little to wait for.
package writeback

import "os"

const stretchBytes = 8 << 20

// Grown is called when a file has grown from one size to another. It does not wait, and
// any error comes again from the sync.
func Grown(file *os.File, from, to int64) {
	from, to = from-from%stretchBytes, to-to%stretchBytes
	if from < to {
		start(file, from, to-from)
	}
}
