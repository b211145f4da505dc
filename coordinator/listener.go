package coordinator

import (
	"net"
	"sync"
)

// lastingListener outlasts the gRPC servers that use it in turn, each of which closes its listener when it stops.
type lastingListener struct {
	Listener
	accepted chan accepted
	closed   chan struct{}
}

type accepted struct {
	conn net.Conn
	err  error
}

func newLastingListener(l Listener) *lastingListener {
	return &lastingListener{Listener: l, accepted: make(chan accepted), closed: make(chan struct{})}
}

func (l *lastingListener) acceptAll() {
	for {
		conn, err := l.Accept()
		select {
		case <-l.closed:
			if err != nil {
				return
			}
		default:
		}
		select {
		case l.accepted <- accepted{conn, err}:
		case <-l.closed:
			if err == nil {
				_ = conn.Close()
			}
			return
		}
	}
}

func (l *lastingListener) Close() error {
	close(l.closed)
	return l.Listener.Close()
}

// borrow returns a listener whose Close leaves l open.
func (l *lastingListener) borrow() net.Listener {
	closed := make(chan struct{})
	return &borrowedListener{l, closed, sync.OnceFunc(func() { close(closed) })}
}

type borrowedListener struct {
	from   *lastingListener
	closed chan struct{}
	close  func()
}

func (b *borrowedListener) Accept() (net.Conn, error) {
	select {
	case a := <-b.from.accepted:
		return a.conn, a.err
	case <-b.closed:
		return nil, net.ErrClosed
	}
}

func (b *borrowedListener) Close() error {
	b.close()
	return nil
}

func (b *borrowedListener) Addr() net.Addr { return b.from.Addr() }
