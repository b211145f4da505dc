package transport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/hashicorp/raft"
)

// A Raft connection opens with raftByte from the caller, and one of these in answer.
const (
	raftWelcome   = 'Y'
	raftWrongRole = 'N'
)

// Raft returns the port's Raft side. advertise is the address by which the
// other coordinators reach this one; a name in it is looked up at every dial.
func (p *Port) Raft(advertise string) raft.StreamLayer {
	return raftLayer{backlog: p.raft, advertise: advertise, dialer: p.creds.Dialer()}
}

type raftLayer struct {
	*backlog
	advertise string
	dialer    Dialer
}

func (l raftLayer) Addr() net.Addr { return namedAddr(l.advertise) }

func (l raftLayer) Dial(address raft.ServerAddress, timeout time.Duration) (net.Conn, error) {
	if timeout <= 0 || timeout > dialTimeout {
		timeout = dialTimeout
	}
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	conn, err := l.dialer.connect(ctx, string(address), raftProtocol)
	if errors.As(err, new(refusal)) {
		return nil, fmt.Errorf("the coordinator at %s %w", address, err)
	}
	return conn, err
}

// greetRaft is the answering side of the opening.
func greetRaft(conn net.Conn, who Peer) error {
	if _, err := io.ReadFull(conn, make([]byte, 1)); err != nil {
		return err
	}
	if who.Role != "" && who.Role != Coordinator {
		_, _ = conn.Write([]byte{raftWrongRole})
		return fmt.Errorf("wrong role: the certificate %q has the role %s, which may not speak Raft", who.Name, who.Role)
	}
	_, err := conn.Write([]byte{raftWelcome})
	return err
}

// openRaft is the calling side of the opening.
func openRaft(conn net.Conn) error {
	answer := []byte{raftByte}
	if _, err := conn.Write(answer); err != nil {
		return err
	}
	if _, err := io.ReadFull(conn, answer); err != nil {
		return err
	}
	switch answer[0] {
	case raftWelcome:
		return nil
	case raftWrongRole:
		return refusal("refused the connection: wrong role: only a coordinator's certificate may speak Raft")
	case tlsAlertByte:
		return needsTLS
	}
	return refusal("is not a simrep coordinator")
}

type namedAddr string

func (namedAddr) Network() string  { return "tcp" }
func (a namedAddr) String() string { return string(a) }
