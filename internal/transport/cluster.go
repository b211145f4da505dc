package transport

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/status"
)

const (
	// doubtAfter is the silence after which a call looks round for another
	// leader. It is longer than the interval between heartbeats.
	doubtAfter = 1500 * time.Millisecond
	// noticeAfter is longer than an election, which is no trouble worth a message.
	noticeAfter = 2500 * time.Millisecond
)

// Cluster sends calls to whichever coordinator leads.
type Cluster struct {
	dial    func(addr string) (*grpc.ClientConn, error)
	trouble func(error)
	// refreshEvery is how often a long call asks who the members are. They can
	// all be replaced under one leader, whose death would then strand the caller.
	refreshEvery time.Duration

	mu      sync.Mutex
	given   []string
	members []string
	conns   map[string]*grpc.ClientConn
	leader  *leader
	// trusted is set once any coordinator has accepted our credentials.
	trusted bool
	// reported is the last trouble's text, until it is over.
	reported string
}

type leader struct {
	id, addr string
	conn     *grpc.ClientConn
}

// NewCluster returns a Cluster that starts from any of the coordinators'
// addresses and learns the others. trouble, which may be nil, hears why calls
// are held up whenever the reason changes, and hears nil when they no longer are.
func NewCluster(addrs []string, dial func(addr string) (*grpc.ClientConn, error), trouble func(error)) *Cluster {
	return &Cluster{
		dial: dial, trouble: trouble, refreshEvery: 5 * time.Second,
		given: slices.Clone(addrs), conns: map[string]*grpc.ClientConn{},
	}
}

// Close closes the connections. No call may be under way.
func (c *Cluster) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	var errs []error
	for _, conn := range c.conns {
		errs = append(errs, conn.Close())
	}
	clear(c.conns)
	c.leader = nil
	return errors.Join(errs...)
}

// Attempt is one try of a call, on the coordinator that is thought to lead.
type Attempt struct {
	Conn grpc.ClientConnInterface
	Addr string

	started time.Time
	// heard is the time from started to the last sign of life, or 0 before any.
	heard atomic.Int64
}

// Heard records that the leader has just answered. A streaming call does so for each message.
func (a *Attempt) Heard() { a.heard.Store(int64(max(time.Since(a.started), 1))) }

func (a *Attempt) lastHeard() time.Time { return a.started.Add(time.Duration(a.heard.Load())) }

// Do runs call on the leader, and runs it again whenever it fails with
// codes.Unavailable or a silent leader is replaced. So it must be safe to
// repeat. Do gives up after patience with no leader; 0 waits for ever.
func (c *Cluster) Do(ctx context.Context, patience time.Duration, call func(context.Context, *Attempt) error) error {
	since := time.Now()
	for failures := 0; ; failures++ {
		at, err := c.find(ctx, since, patience)
		if err != nil {
			return err
		}
		attempt := &Attempt{Conn: at.conn, Addr: at.addr, started: time.Now()}
		again, err := c.try(ctx, at, attempt, patience, call)
		if !again {
			return plain(err)
		}
		c.forget(at)
		if attempt.heard.Load() > 0 {
			since, failures = attempt.lastHeard(), 0
		}
		if patience > 0 && failures > 0 && time.Since(since) > patience {
			return plain(err)
		}
		if err := sleep(ctx, pause(failures)); err != nil {
			return err
		}
	}
}

func (c *Cluster) try(
	ctx context.Context, at *leader, attempt *Attempt, patience time.Duration, call func(context.Context,
		*Attempt) error,
) (again bool, err error) {
	callCtx, cancel := context.WithCancelCause(ctx)
	var watching sync.WaitGroup
	watching.Go(func() { cancel(c.outlast(callCtx, at, attempt, patience)) })
	watching.Go(func() {
		for sleep(callCtx, c.refreshEvery) == nil {
			c.locate(callCtx, at.addr)
		}
	})
	err = call(callCtx, attempt)
	abandoned := context.Cause(callCtx)
	cancel(nil)
	watching.Wait()
	switch {
	case err == nil:
		return false, nil
	case ctx.Err() != nil:
		return false, ctx.Err()
	case abandoned != nil:
		return status.Code(abandoned) == codes.Unavailable, abandoned
	}
	code := status.Code(err)
	return code == codes.Unavailable || code == codes.Canceled && at.conn.GetState() == connectivity.Shutdown, err
}

// outlast returns once the attempt should be abandoned. A machine that freezes
// or is cut off closes no connection, so silence is the only sign. Silence alone
// is not enough, though: a slow call to a leader that still leads goes on.
func (c *Cluster) outlast(ctx context.Context, at *leader, attempt *Attempt, patience time.Duration) error {
	confirmed := attempt.started
	for {
		if heard := attempt.lastHeard(); heard.After(confirmed) {
			confirmed = heard
		}
		if wait := doubtAfter - time.Since(confirmed); wait > 0 {
			if err := sleep(ctx, wait); err != nil {
				return err
			}
			continue
		}
		now, err := c.search(ctx, confirmed, patience)
		if err != nil {
			return err
		}
		if now.id != at.id {
			return status.Errorf(codes.Unavailable, "the coordinator at %s no longer leads", at.addr)
		}
		confirmed = time.Now()
	}
}

func (c *Cluster) find(ctx context.Context, since time.Time, patience time.Duration) (*leader, error) {
	c.mu.Lock()
	known := c.leader
	c.mu.Unlock()
	if known != nil {
		return known, nil
	}
	return c.search(ctx, since, patience)
}

func (c *Cluster) forget(old *leader) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.leader == old {
		c.leader = nil
	}
}

// report passes a change in the state of affairs to the trouble function.
func (c *Cluster) report(err error) {
	text := ""
	if err != nil {
		text = err.Error()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if text != c.reported && c.trouble != nil {
		c.trouble(err)
	}
	c.reported = text
}

// plain makes a gRPC error print as its message alone. Its code is kept.
func plain(err error) error {
	if s, ok := err.(interface{ GRPCStatus() *status.Status }); ok {
		return plainError{s.GRPCStatus()}
	}
	return err
}

type plainError struct{ status *status.Status }

func (e plainError) Error() string              { return e.status.Message() }
func (e plainError) GRPCStatus() *status.Status { return e.status }
