package replica

import (
	"context"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/grpc"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// frameBytes is the most that one frame of a Raft connection carries.
const frameBytes = 256 << 10

// peers is Raft's network: each of its connections is one gRPC stream, so
// that the port's TLS and role check cover it. It implements raft.StreamLayer.
type peers struct {
	address string
	dial    func(string) (*grpc.ClientConn, error)
	// introduce is asked before each Raft stream is opened.
	introduce func(ctx context.Context, address string) (context.Context, error)
	incoming  chan net.Conn
	open      context.Context
	cancel    context.CancelFunc

	mu    sync.Mutex
	conns map[string]*grpc.ClientConn
}

func newPeers(
	address string, dial func(string) (*grpc.ClientConn, error),
	introduce func(context.Context, string) (context.Context, error),
) *peers {
	p := &peers{
		address: address, dial: dial, introduce: introduce, incoming: make(chan net.Conn),
		conns: map[string]*grpc.ClientConn{},
	}
	p.open, p.cancel = context.WithCancel(context.Background())
	return p
}

func (p *peers) client(address string) (pb.PeerServiceClient, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.open.Err() != nil:
		return nil, net.ErrClosed
	case p.dial == nil:
		return nil, errors.New("this coordinator was started without a way to reach others")
	case p.conns[address] == nil:
		conn, err := p.dial(address)
		if err != nil {
			return nil, err
		}
		p.conns[address] = conn
	}
	return pb.NewPeerServiceClient(p.conns[address]), nil
}

// forget drops the connection to an address, so that the next call dials afresh.
func (p *peers) forget(address string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if conn := p.conns[address]; conn != nil {
		delete(p.conns, address)
		_ = conn.Close()
	}
}

func (p *peers) Dial(address raft.ServerAddress, timeout time.Duration) (net.Conn, error) {
	client, err := p.client(string(address))
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(p.open)
	late := time.AfterFunc(timeout, cancel)
	var stream pb.PeerService_RaftClient
	introduced, err := p.introduce(ctx, string(address))
	if err == nil {
		stream, err = client.Raft(introduced)
	}
	late.Stop()
	if err != nil {
		cancel()
		return nil, err
	}
	near, far := net.Pipe()
	conn := &peerConn{Conn: near}
	go func() {
		defer cancel()
		splice(ctx, far, stream, &conn.cause)
	}()
	return conn, nil
}

// peerConn reports why its stream ended, such as a refused role, where a pipe would say only that it did.
type peerConn struct {
	net.Conn
	cause atomic.Pointer[error]
}

func (c *peerConn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	if cause := c.cause.Load(); err != nil && cause != nil {
		err = *cause
	}
	return n, err
}

type frames interface {
	Send(*pb.Frame) error
	Recv() (*pb.Frame, error)
}

// splice joins a pipe, which has the deadlines that Raft needs, to a stream, until either ends.
func splice(ctx context.Context, pipe net.Conn, stream frames, cause *atomic.Pointer[error]) {
	defer context.AfterFunc(ctx, func() { _ = pipe.Close() })()
	defer func() { _ = pipe.Close() }()
	go func() {
		defer func() { _ = pipe.Close() }()
		for {
			frame, err := stream.Recv()
			if err != nil {
				cause.Store(&err)
				return
			}
			if _, err := pipe.Write(frame.Data); err != nil {
				return
			}
		}
	}()
	buffer := make([]byte, frameBytes)
	for {
		n, err := pipe.Read(buffer)
		// Send has encoded the frame by the time it returns.
		if err != nil || stream.Send(&pb.Frame{Data: buffer[:n]}) != nil {
			return
		}
	}
}

func (p *peers) serve(stream frames) {
	near, far := net.Pipe()
	select {
	case p.incoming <- near:
	case <-p.open.Done():
		return
	}
	splice(p.open, far, stream, new(atomic.Pointer[error]))
}

func (p *peers) Accept() (net.Conn, error) {
	select {
	case conn := <-p.incoming:
		return conn, nil
	case <-p.open.Done():
		return nil, net.ErrClosed
	}
}

func (p *peers) Close() error {
	p.close()
	return nil
}

func (p *peers) close() {
	p.cancel()
	p.mu.Lock()
	defer p.mu.Unlock()
	for address, conn := range p.conns {
		delete(p.conns, address)
		_ = conn.Close()
	}
}

// Addr returns the address as it was given, which may be a DNS name.
func (p *peers) Addr() net.Addr { return namedAddr(p.address) }

type namedAddr string

func (namedAddr) Network() string  { return "tcp" }
func (a namedAddr) String() string { return string(a) }
