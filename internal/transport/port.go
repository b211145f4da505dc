package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"go.uber.org/zap"
)

const (
	// handshakeTimeout bounds how long a stranger can hold a connection.
	handshakeTimeout = 10 * time.Second

	// The first byte tells TLS from plain HTTP/2, which opens with 'P'.
	tlsHandshakeByte = 0x16
	tlsAlertByte     = 0x15
)

// Port is a coordinator's one address. It yields only connections that it has
// authenticated, and tells both ends why it refuses the others.
type Port struct {
	tcp   net.Listener
	creds *Credentials
	log   *zap.Logger

	admitted chan net.Conn
	ctx      context.Context
	cancel   context.CancelFunc
	running  sync.WaitGroup
}

// Listen opens addr.
func Listen(addr string, creds *Credentials, log *zap.Logger) (*Port, error) {
	tcp, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %s", addr, rootCause(err))
	}
	p := &Port{tcp: tcp, creds: creds, log: log, admitted: make(chan net.Conn)}
	p.ctx, p.cancel = context.WithCancel(context.Background())
	p.running.Go(p.acceptLoop)
	return p, nil
}

// Accept returns the next authenticated connection.
func (p *Port) Accept() (net.Conn, error) {
	select {
	case conn := <-p.admitted:
		return conn, nil
	case <-p.ctx.Done():
		return nil, net.ErrClosed
	}
}

// Addr returns the address that was bound.
func (p *Port) Addr() net.Addr { return p.tcp.Addr() }

// Close stops accepting. Connections already handed on stay open.
func (p *Port) Close() error {
	p.cancel()
	err := p.tcp.Close()
	p.running.Wait()
	if errors.Is(err, net.ErrClosed) {
		return nil
	}
	return err
}

func (p *Port) acceptLoop() {
	for {
		conn, err := p.tcp.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			// Most likely out of file descriptors, which passes.
			p.log.Warn("cannot accept a connection", zap.Error(err))
			_ = sleep(p.ctx, 100*time.Millisecond)
			continue
		}
		p.running.Go(func() { p.admit(conn) })
	}
}

func (p *Port) admit(raw net.Conn) {
	defer context.AfterFunc(p.ctx, func() { _ = raw.Close() })()
	_ = raw.SetDeadline(time.Now().Add(handshakeTimeout))
	conn, first, err := peek(raw)
	if err != nil {
		// A TCP probe connects and says nothing.
		_ = raw.Close()
		return
	}
	admitted, err := p.authenticate(conn, first)
	if err != nil {
		if !hungUp(err) {
			p.log.Warn("refused a connection", zap.Stringer("from", raw.RemoteAddr()), zap.Error(err))
		}
		closeGently(raw)
		return
	}
	_ = raw.SetDeadline(time.Time{})
	select {
	case p.admitted <- admitted:
	case <-p.ctx.Done():
		_ = admitted.Close()
	}
}

func (p *Port) authenticate(conn net.Conn, first byte) (*admittedConn, error) {
	who := Peer{Addr: conn.RemoteAddr().String(), admitted: true}
	switch speaksTLS := first == tlsHandshakeByte; {
	case speaksTLS && !p.creds.Secure():
		_, _ = io.WriteString(conn, "simrep: no TLS here\n")
		return nil, errors.New("the peer uses certificates, and this coordinator runs with --insecure")
	case !speaksTLS && p.creds.Secure():
		// A fatal certificate_required alert (RFC 8446, section 6), which Dialer recognises.
		_, _ = conn.Write([]byte{tlsAlertByte, 3, 3, 0, 2, 2, 116})
		return nil, errors.New("no certificate: the peer does not use TLS; give it --certs in place of --insecure")
	case speaksTLS:
		secured := tls.Server(conn, p.creds.serverTLS(tls.RequireAndVerifyClientCert, "h2"))
		if err := secured.Handshake(); err != nil {
			return nil, explainHandshake(err)
		}
		leaf := secured.ConnectionState().PeerCertificates[0]
		who.Role, who.Name, who.expires = roleOf(leaf), leaf.Subject.CommonName, leaf.NotAfter
		conn = untilExpiry(secured, leaf.NotAfter)
	}
	return &admittedConn{Conn: conn, peer: who}, nil
}

// hungUp reports whether the peer left during the handshake, as one does that
// has found the leader elsewhere.
func hungUp(err error) bool {
	var op *net.OpError
	return errors.Is(err, io.EOF) || errors.As(err, &op) && (op.Op == "read" || op.Op == "write")
}

// closeGently lets the peer read why it was refused. Closing a socket with
// unread input sends a reset, which can overtake that answer.
func closeGently(conn net.Conn) {
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.CloseWrite()
		_ = tcp.SetReadDeadline(time.Now().Add(time.Second))
		_, _ = io.CopyN(io.Discard, tcp, 64<<10)
	}
	_ = conn.Close()
}

// admittedConn carries the outcome of authentication to the gRPC server.
type admittedConn struct {
	net.Conn
	peer Peer
}

// peek returns a connection's first byte, and a connection that still yields it.
func peek(conn net.Conn) (net.Conn, byte, error) {
	first := make([]byte, 1)
	if _, err := io.ReadFull(conn, first); err != nil {
		return nil, 0, err
	}
	return &peekedConn{Conn: conn, unread: first}, first[0], nil
}

type peekedConn struct {
	net.Conn
	unread []byte
}

func (c *peekedConn) Read(b []byte) (int, error) {
	if len(c.unread) == 0 {
		return c.Conn.Read(b)
	}
	n := copy(b, c.unread)
	c.unread = c.unread[n:]
	return n, nil
}

// sleep waits for d, or returns ctx's error if it ends first.
func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
