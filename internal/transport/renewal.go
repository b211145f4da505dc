package transport

import (
	"bytes"
	"net"
	"sync"
	"time"
)

// TLS checks a certificate only at the handshake, so a connection must end for a renewed one to
// take effect. gRPC then dials again, and every call that was under way is one that may be repeated.

// closingConn ends by itself once it is out of date.
type closingConn struct {
	net.Conn

	mu    sync.Mutex
	timer *time.Timer
}

// closeWhen returns a connection that closes itself when due says so. Otherwise
// due says how long to wait before it is asked again.
func closeWhen(conn net.Conn, due func() (wait time.Duration, now bool)) net.Conn {
	c := &closingConn{Conn: conn}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.timer = time.AfterFunc(0, func() {
		wait, now := due()
		if now {
			_ = c.Close()
			return
		}
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.timer != nil {
			c.timer.Reset(wait)
		}
	})
	return c
}

func (c *closingConn) Close() error {
	c.mu.Lock()
	if c.timer != nil {
		c.timer.Stop()
		c.timer = nil
	}
	c.mu.Unlock()
	return c.Conn.Close()
}

// untilRenewed ends a dialer's connection once its files hold another certificate than it showed.
func (c *Credentials) untilRenewed(conn net.Conn, shown *identity) net.Conn {
	return closeWhen(conn, func() (time.Duration, bool) {
		return reloadEvery, !bytes.Equal(c.identity().cert.Leaf.Raw, shown.cert.Leaf.Raw)
	})
}

// untilExpiry ends a server's connection when the peer's certificate expires. That
// also moves a peer that does not watch its own files, as the first release does not.
func untilExpiry(conn net.Conn, expires time.Time) net.Conn {
	return closeWhen(conn, func() (time.Duration, bool) {
		// The clock may be set meanwhile, which a timer does not notice.
		return min(time.Until(expires), time.Minute), time.Now().After(expires)
	})
}
