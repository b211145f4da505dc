package output

import (
	"bufio"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Narrowed reads a command's stdout as it is, or as UTF-8 if it starts as UTF-16 does:
// with a byte-order mark, or with two characters of ASCII.
func Narrowed(stdout io.Reader) io.Reader { return &narrowed{from: stdout} }

type narrowed struct {
	from    io.Reader
	decided bool
}

func (n *narrowed) Read(p []byte) (int, error) {
	if !n.decided {
		n.from, n.decided = narrow(bufio.NewReader(n.from)), true
	}
	return n.from.Read(p)
}

func narrow(in *bufio.Reader) io.Reader {
	start, _ := in.Peek(2) // the error comes again with the first Read
	if len(start) < 2 || start[0] != 0 && start[1] != 0 && start[0] < 0xfe {
		return in
	}
	start, _ = in.Peek(4)
	order := unicode.LittleEndian
	switch mark := string(start[:2]); {
	case mark == "\xff\xfe", mark == "\xfe\xff":
	case len(start) < 4:
		return in
	case start[0] != 0 && start[1] == 0 && start[2] != 0 && start[3] == 0:
	case start[0] == 0 && start[1] != 0 && start[2] == 0 && start[3] != 0:
		order = unicode.BigEndian
	default:
		return in
	}
	return transform.NewReader(in, unicode.UTF16(order, unicode.UseBOM).NewDecoder())
}
