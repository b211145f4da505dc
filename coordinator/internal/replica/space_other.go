//go:build !linux && !darwin && !windows

package replica

import (
	"errors"
	"os"
)

func diskSpace(string) (free, total int64, err error) { return 0, 0, errors.ErrUnsupported }

func allocate(file *os.File, size int64) error { return writeZeros(file, size) }
