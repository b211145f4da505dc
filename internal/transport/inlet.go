package transport

import (
	"context"
	"errors"
	"net"
	"sync"
	"time"
)

// Inlet is a listener without a socket, for the workers that a local run
// starts on other machines. It is handed their connections one by one.
type Inlet struct {
	conns  chan net.Conn
	closed chan struct{}
	close  func()
}

// NewInlet returns an Inlet that is listening.
func NewInlet() *Inlet {
	in := &Inlet{conns: make(chan net.Conn), closed: make(chan struct{})}
	in.close = sync.OnceFunc(func() { close(in.closed) })
	return in
}

// AdmitWorker takes a connection that something else, such as ssh, has
// authenticated. The other end may do what a worker may.
func (in *Inlet) AdmitWorker(conn net.Conn, name string) {
	never := time.Now().AddDate(authorityYears, 0, 0)
	in.Admit(&admittedConn{Conn: conn, peer: Peer{
		Role: Worker, Name: name, Addr: name, admitted: true, expires: never,
	}})
}

// Admit takes a connection that a Port has accepted.
func (in *Inlet) Admit(conn net.Conn) {
	select {
	case in.conns <- conn:
	case <-in.closed:
		_ = conn.Close()
	}
}

// Accept returns the next connection.
func (in *Inlet) Accept() (net.Conn, error) {
	select {
	case conn := <-in.conns:
		return conn, nil
	case <-in.closed:
		return nil, net.ErrClosed
	}
}

// Close stops accepting.
func (in *Inlet) Close() error {
	in.close()
	return nil
}

// Addr returns MemoryAddr.
func (in *Inlet) Addr() net.Addr { return namedAddr(MemoryAddr) }

// DialerOf returns a Dialer for the other end of such a connection. It works once, whatever the address.
func DialerOf(conn net.Conn) Dialer {
	unused := make(chan net.Conn, 1)
	unused <- conn
	return Dialer{creds: Insecure(), open: func(context.Context, string) (net.Conn, error) {
		select {
		case conn := <-unused:
			return conn, nil
		default:
			return nil, errors.New("the connection has ended")
		}
	}}
}
