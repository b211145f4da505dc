// Package cache keeps a worker's input files by content hash, so that runs
// which share a file fetch it once.
package cache

import (
	"os"
	"path/filepath"
	"sync"
)

// Cache is a private folder, made at first use and removed by Close. Files in
// use always stay; the others are evicted, least recently used first, to keep
// the total within the limit.
type Cache struct {
	parent string
	limit  uint64

	mu      sync.Mutex
	folder  *folder
	entries map[string]*entry
	bytes   uint64
	clock   uint64
}

type entry struct {
	size     uint64
	users    int
	lastUsed uint64

	filling sync.Mutex
	filled  bool
}

// New returns an empty cache in the folder parent, or in the system's temporary folder.
func New(parent string, limit uint64) *Cache {
	return &Cache{parent: parent, limit: limit, entries: map[string]*entry{}}
}

// Acquire returns the path of a file, which stays until Release. If the cache
// lacks it, fill must write it, whole or not at all. hash must be a safe file name.
func (c *Cache) Acquire(hash string, size uint64, fill func(path string) error) (string, error) {
	e, path, err := c.reserve(hash, size)
	if err != nil {
		return "", err
	}
	e.filling.Lock()
	defer e.filling.Unlock()
	// Cleaners of temporary folders remove old files from under a long-lived worker.
	if _, err := os.Stat(path); err != nil || !e.filled {
		if err = os.MkdirAll(filepath.Dir(path), 0o700); err == nil {
			err = fill(path)
		}
		if err != nil {
			c.Release(hash)
			return "", err
		}
		e.filled = true
	}
	return path, nil
}

func (c *Cache) reserve(hash string, size uint64) (e *entry, path string, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.folder == nil {
		c.folder, err = makeFolder(c.parent)
		if err != nil {
			return nil, "", err
		}
	}
	e = c.entries[hash]
	if e == nil {
		e = &entry{size: size}
		c.entries[hash] = e
		c.bytes += size
	}
	e.users++
	c.evict()
	return e, filepath.Join(c.folder.path, hash), nil
}

// Release undoes one Acquire of each hash.
func (c *Cache) Release(hashes ...string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, hash := range hashes {
		c.clock++
		c.entries[hash].users--
		c.entries[hash].lastUsed = c.clock
	}
	c.evict()
}

// maxEntries bounds the files that are kept, however small they are.
const maxEntries = 10_000

func (c *Cache) evict() {
	for c.bytes > c.limit || len(c.entries) > maxEntries {
		oldest := ""
		for hash, e := range c.entries {
			if e.users == 0 && (oldest == "" || e.lastUsed < c.entries[oldest].lastUsed) {
				oldest = hash
			}
		}
		if oldest == "" {
			return
		}
		_ = os.Remove(filepath.Join(c.folder.path, oldest))
		c.bytes -= c.entries[oldest].size
		delete(c.entries, oldest)
	}
}

// Close removes the folder.
func (c *Cache) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.folder == nil {
		return nil
	}
	return c.folder.remove()
}
