package ssh

import (
	"bufio"
	"encoding/binary"
	"io"
	"net"
	"strings"
)

// A host's stdout is not ours alone: a shell's startup files write to it, and
// what they start in the background may go on doing so. All that is meant for
// us follows a random mark: a space and a line from start.sh, or frameTag, two
// bytes of length and that many bytes from the worker. The rest is skipped.

const (
	frameTag = '#'
	// frameBytes is the most that Linux writes to a pipe in one piece.
	frameBytes = 4096
)

type frameWriter struct {
	w    io.Writer
	mark string
}

func (f frameWriter) Write(data []byte) (int, error) {
	frame := append(append(make([]byte, 0, frameBytes), f.mark...), frameTag)
	for done := 0; done < len(data); {
		n := min(len(data)-done, frameBytes-len(frame)-2)
		whole := append(binary.BigEndian.AppendUint16(frame, uint16(n)), data[done:done+n]...)
		if _, err := f.w.Write(whole); err != nil {
			return done, err
		}
		done += n
	}
	return len(data), nil
}

type frameReader struct {
	r *bufio.Reader
	// mark's first byte occurs nowhere else in it.
	mark string
	data []byte
}

// next returns a line from start.sh, or else the worker's next bytes, which last until the next call.
func (f *frameReader) next() (line string, data []byte, err error) {
	if err := f.skipToMark(); err != nil {
		return "", nil, err
	}
	tag, err := f.r.ReadByte()
	if err != nil {
		return "", nil, err
	}
	if tag != frameTag {
		text, err := f.r.ReadSlice('\n')
		return strings.TrimSpace(string(text)), nil, err
	}
	var length uint16
	if err := binary.Read(f.r, binary.BigEndian, &length); err != nil {
		return "", nil, err
	}
	if cap(f.data) < int(length) {
		f.data = make([]byte, length)
	}
	_, err = io.ReadFull(f.r, f.data[:length])
	return "", f.data[:length], err
}

func (f *frameReader) skipToMark() error {
	for matched := 0; matched < len(f.mark); {
		switch b, err := f.r.ReadByte(); {
		case err != nil:
			return err
		case b == f.mark[matched]:
			matched++
		case b == f.mark[0]:
			matched = 1
		default:
			matched = 0
		}
	}
	return nil
}

// Stdio is the host's end: it returns the worker's one connection to the
// coordinator, and calls ended when either end has given that up.
func Stdio(mark string, stdin io.Reader, stdout io.Writer, ended func()) net.Conn {
	ours, workers := net.Pipe()
	relay := func(to io.Writer, from io.Reader) {
		_, _ = io.Copy(to, from) // however it ends, the connection is over
		ended()
		_ = ours.Close()
	}
	go relay(ours, stdin)
	go relay(frameWriter{stdout, mark}, ours)
	return hookedConn{workers, ended}
}

// hookedConn tells of its own closing, which a relay that is stuck in a write to a dead network would not notice.
type hookedConn struct {
	net.Conn
	closed func()
}

func (c hookedConn) Close() error {
	c.closed()
	return c.Conn.Close()
}
