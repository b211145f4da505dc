package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"
)

const (
	// dialTimeout covers TCP and TLS together.
	dialTimeout = 5 * time.Second
	// maxAnswerBytes limits one message from a coordinator. The outcome of a large grid is the largest.
	maxAnswerBytes = 64 << 20
)

// Dialer opens connections to coordinators.
type Dialer struct {
	creds *Credentials
	open  func(ctx context.Context, addr string) (net.Conn, error)
}

// Dialer returns a Dialer that uses TCP and these credentials.
func (c *Credentials) Dialer() Dialer {
	return Dialer{creds: c, open: func(ctx context.Context, addr string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "tcp", addr)
	}}
}

// Dial returns a gRPC connection, which connects on first use and again after
// each loss. When either end does not trust the other, its calls fail with
// codes.Unauthenticated and a message that names the cause.
func (d Dialer) Dial(addr string) (*grpc.ClientConn, error) {
	l := &link{dialer: d, addr: addr}
	// The passthrough scheme leaves names to the dialer, which looks them up
	// afresh each time; gRPC's own resolver keeps an answer for 30 s.
	return grpc.NewClient("passthrough:///"+addr,
		// The dialer has done TLS by the time gRPC sees the connection.
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(l.dial),
		grpc.WithNoProxy(),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: pingEvery, Timeout: pingTimeout}),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff: backoff.Config{
				BaseDelay: 100 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second,
			},
			MinConnectTimeout: dialTimeout,
		}),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxAnswerBytes)),
		grpc.WithChainUnaryInterceptor(func(ctx context.Context, method string, req, reply any, cc *grpc.ClientConn,
			invoke grpc.UnaryInvoker, opts ...grpc.CallOption) error {
			return l.explain(invoke(ctx, method, req, reply, cc, opts...))
		}),
		grpc.WithChainStreamInterceptor(func(ctx context.Context, desc *grpc.StreamDesc, cc *grpc.ClientConn,
			method string, open grpc.Streamer, opts ...grpc.CallOption) (grpc.ClientStream, error) {
			stream, err := open(ctx, desc, cc, method, opts...)
			return stream, l.explain(err)
		}),
	)
}

// connect returns a connection that the other end has accepted, as far as
// can be known without speaking the protocol.
func (d Dialer) connect(ctx context.Context, addr string) (net.Conn, error) {
	raw, err := d.open(ctx, addr)
	if err != nil {
		return nil, err
	}
	stop := context.AfterFunc(ctx, func() { _ = raw.Close() })
	conn, err := d.handshake(raw)
	if !stop() {
		if err == nil {
			_ = conn.Close()
		}
		return nil, ctx.Err()
	}
	if err != nil {
		_ = raw.Close()
		return nil, explainRejection(err)
	}
	return conn, nil
}

func (d Dialer) handshake(conn net.Conn) (net.Conn, error) {
	if !d.creds.Secure() {
		return conn, nil
	}
	// In TLS 1.3 a client hears of its rejection only at its first read.
	// A gRPC server that accepts it sends its settings unasked.
	id := d.creds.identity()
	conn, _, err := peek(tls.Client(conn, id.clientTLS()))
	if err != nil {
		return nil, err
	}
	return d.creds.untilRenewed(conn, id), nil
}

// link remembers why the last attempt to reach one address failed, which gRPC
// would report as Unavailable whatever the cause.
type link struct {
	dialer  Dialer
	addr    string
	failure atomic.Pointer[error]
}

func (l *link) dial(ctx context.Context, _ string) (net.Conn, error) {
	conn, err := l.dialer.connect(ctx, l.addr)
	if err != nil {
		l.failure.Store(&err)
		return nil, err
	}
	return &watchedConn{Conn: conn, link: l}, nil
}

func (l *link) explain(err error) error {
	failure := l.failure.Load()
	if status.Code(err) != codes.Unavailable || failure == nil {
		return err
	}
	var refused refusal
	if errors.As(*failure, &refused) {
		return status.Errorf(codes.Unauthenticated, "the coordinator at %s %s", l.addr, refused)
	}
	return status.Error(codes.Unavailable, rootCause(*failure))
}

// rootCause leaves out the "dial tcp ADDR: connect:" that precedes "connection refused".
func rootCause(err error) string {
	var lookup *net.DNSError
	if errors.As(err, &lookup) {
		return "name lookup failed: " + lookup.Err
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return "no answer"
	}
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err.Error()
}

// watchedConn tells its link how the server's first byte looked: a server that
// wants TLS answers plain text with an alert.
type watchedConn struct {
	net.Conn
	link     *link
	answered bool
}

func (c *watchedConn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	if n > 0 && !c.answered {
		c.answered = true
		if b[0] == tlsAlertByte {
			err = needsTLS
			c.link.failure.Store(&err)
			return 0, err
		}
		c.link.failure.Store(nil)
	}
	return n, err
}
