package replica

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func diskSpace(dir string) (free, total int64, err error) {
	var info unix.Statfs_t
	err = unix.Statfs(dir, &info)
	unit := uint64(info.Frsize)
	return int64(info.Bavail * unit), int64(info.Blocks * unit), err
}

func allocate(file *os.File, size int64) error {
	err := unix.Fallocate(int(file.Fd()), 0, 0, size)
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, unix.EINTR) {
		return writeZeros(file, size)
	}
	return err
}
