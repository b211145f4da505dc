package transport

import (
	"context"
	"net"

	"google.golang.org/grpc/test/bufconn"
)

// memoryBufferBytes is the buffer in each direction of an in-memory connection.
const memoryBufferBytes = 256 << 10

// MemoryAddr is the address of every Memory.
const MemoryAddr = "local"

// Memory is the network of a local run: a listener that only this process can
// dial, with no socket. Its peers may call everything.
type Memory struct{ pipes *bufconn.Listener }

// NewMemory returns a Memory that is listening.
func NewMemory() *Memory { return &Memory{pipes: bufconn.Listen(memoryBufferBytes)} }

// Accept returns the next connection.
func (m *Memory) Accept() (net.Conn, error) {
	conn, err := m.pipes.Accept()
	if err != nil {
		return nil, net.ErrClosed
	}
	return &admittedConn{Conn: conn, peer: Peer{Addr: MemoryAddr, admitted: true}}, nil
}

// Close stops accepting.
func (m *Memory) Close() error { return m.pipes.Close() }

// Addr returns MemoryAddr.
func (m *Memory) Addr() net.Addr { return namedAddr(MemoryAddr) }

// Dialer returns a Dialer that reaches m, whatever the address.
func (m *Memory) Dialer() Dialer {
	return Dialer{creds: Insecure(), open: func(ctx context.Context, _ string) (net.Conn, error) {
		return m.pipes.DialContext(ctx)
	}}
}

type namedAddr string

func (namedAddr) Network() string  { return "memory" }
func (a namedAddr) String() string { return string(a) }
