//go:build unix

package program

import (
	"errors"
	"syscall"
)

// catchUpReads covers the largest pipe that Linux gives by default, and ends even if the writer never pauses.
const catchUpReads = 16

func (c *capture) follow() {
	raw, err := c.pipe.SyscallConn()
	for ended := false; err == nil && !ended; {
		err = raw.Read(func(fd uintptr) bool {
			n, err := c.readOnce(fd)
			ended = n <= 0 && !errors.Is(err, syscall.EAGAIN) && !errors.Is(err, syscall.EINTR)
			return !errors.Is(err, syscall.EAGAIN)
		})
	}
}

// catchUp reads all that was written before the call.
func (c *capture) catchUp() {
	if raw, err := c.pipe.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { // a closed pipe has nothing to read
			for range catchUpReads {
				if n, _ := c.readOnce(fd); n <= 0 {
					return
				}
			}
		})
	}
}

// readOnce never blocks, and holds the lock so that no bytes are between the pipe and the log.
func (c *capture) readOnce(fd uintptr) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	n, err := syscall.Read(int(fd), c.buffer)
	c.log.add(c.buffer[:max(n, 0)])
	return n, err
}
