package replica

import (
	"os"

	"golang.org/x/sys/unix"
)

func diskSpace(dir string) (free, total int64, err error) {
	var info unix.Statfs_t
	err = unix.Statfs(dir, &info)
	unit := uint64(info.Bsize)
	return int64(info.Bavail * unit), int64(info.Blocks * unit), err
}

func allocate(file *os.File, size int64) error { return writeZeros(file, size) }
