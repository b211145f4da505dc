package transport

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// The two reasons why there may be no leader to call.
var (
	ErrUnreachable = errors.New("no coordinator answers")
	ErrNoQuorum    = errors.New("no quorum")
)

const (
	// maxMembers bounds the addresses that are learnt from a coordinator.
	maxMembers = 32
	// redialEvery is longer than an election.
	redialEvery = 3 * time.Second
)

// pause is the wait before the next try: short at first, since a lone voter
// leads within milliseconds, and jittered, so that a thousand workers do not knock together.
func pause(failures int) time.Duration {
	d := min(2*time.Millisecond<<min(failures, 10), 250*time.Millisecond)
	if failures > 30 {
		d = time.Second
	}
	return d/2 + rand.N(d/2)
}

// answer is what one address last said.
type answer struct {
	addr string
	conn *grpc.ClientConn
	said *pb.LocateResponse
	err  error
}

// search asks every coordinator, each at its own pace so that a dead one
// delays nothing, until one says that it leads.
func (c *Cluster) search(ctx context.Context, since time.Time, patience time.Duration) (*leader, error) {
	var polling sync.WaitGroup
	defer polling.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	answers, latest := make(chan answer), map[string]answer{}
	tick := time.NewTicker(250 * time.Millisecond)
	defer tick.Stop()
	redial := time.NewTicker(redialEvery)
	defer redial.Stop()
	for {
		for _, addr := range c.addresses() {
			if _, asked := latest[addr]; !asked {
				latest[addr] = answer{addr: addr, err: errors.New("no answer")}
				polling.Go(func() { c.poll(ctx, addr, answers) })
			}
		}
		select {
		case a := <-answers:
			latest[a.addr] = a
			if a.said.GetLeading() {
				return c.follow(a), nil
			}
			if refusals(latest) == len(latest) {
				return nil, plain(a.err)
			}
		case <-tick.C:
			if err := c.assess(latest, time.Since(since), patience); err != nil {
				return nil, err
			}
		case <-redial.C:
			c.redial(latest)
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (c *Cluster) poll(ctx context.Context, addr string, answers chan<- answer) {
	for tries := 0; ; tries++ {
		select {
		case answers <- c.locate(ctx, addr):
		case <-ctx.Done():
		}
		if sleep(ctx, pause(tries)) != nil {
			return
		}
	}
}

// locate asks one coordinator, and takes note of the members that it names.
func (c *Cluster) locate(ctx context.Context, addr string) answer {
	a := answer{addr: addr}
	a.conn, a.err = c.connection(addr)
	if a.err != nil {
		return a
	}
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	a.said, a.err = pb.NewLocateServiceClient(a.conn).Locate(ctx, &pb.LocateRequest{})
	if a.err == nil {
		c.learn(a)
	}
	return a
}

func (c *Cluster) connection(addr string) (*grpc.ClientConn, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if conn := c.conns[addr]; conn != nil {
		return conn, nil
	}
	conn, err := c.dial(addr)
	if err == nil {
		c.conns[addr] = conn
	}
	return conn, err
}

// headcount returns the ids of the coordinators that answer, and how many members their cluster has.
func headcount(latest map[string]answer) (answering map[string]bool, members int) {
	answering = map[string]bool{}
	for _, a := range latest {
		if a.err == nil {
			answering[a.said.Id], members = true, max(members, len(a.said.Addresses))
		}
	}
	return answering, members
}

// redial has the names that answer looked up anew, if some member has not been heard. When containers restart
// together they may swap addresses, and a connection made just then stays with another member than its name means.
func (c *Cluster) redial(latest map[string]answer) {
	if answering, members := headcount(latest); len(answering) >= members {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for addr, a := range latest {
		if a.err == nil && c.conns[addr] == a.conn {
			delete(c.conns, addr)
			_ = a.conn.Close()
		}
	}
}

func (c *Cluster) addresses() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Concat(c.given, c.members)
}

func (c *Cluster) learn(a answer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.trusted = true
	if a.said.Leading {
		// Only the leader's list is sure to be whole, so only it may strike members off.
		c.members = nil
	}
	// A lone coordinator's own idea of its address adds nothing to the one that reached it.
	if len(a.said.Addresses) == 1 {
		return
	}
	for _, addr := range a.said.Addresses {
		if len(c.members) < maxMembers && !slices.Contains(c.members, addr) && worthDialing(addr, a.addr) {
			c.members = append(c.members, addr)
		}
	}
}

func (c *Cluster) follow(a answer) *leader {
	c.report(nil)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.leader = &leader{id: a.said.Id, addr: a.addr, conn: a.conn}
	return c.leader
}

func isRefusal(err error) bool {
	code := status.Code(err)
	return code == codes.Unauthenticated || code == codes.PermissionDenied
}

func refusals(latest map[string]answer) (n int) {
	for _, a := range latest {
		if isRefusal(a.err) {
			n++
		}
	}
	return n
}

// assess reports why there is no leader yet, and returns the reason if it is time to give up.
func (c *Cluster) assess(latest map[string]answer, waited, patience time.Duration) error {
	outOfPatience := patience > 0 && waited > patience
	if waited < noticeAfter && !outOfPatience {
		return nil
	}
	c.mu.Lock()
	trusted := c.trusted
	c.mu.Unlock()
	for _, a := range latest {
		if isRefusal(a.err) && !trusted {
			return plain(a.err)
		}
	}
	err := diagnose(latest)
	if outOfPatience {
		return err
	}
	c.report(err)
	return nil
}

func diagnose(latest map[string]answer) error {
	var silent, voteless []string
	for _, addr := range slices.Sorted(maps.Keys(latest)) {
		if a := latest[addr]; a.err != nil {
			silent = append(silent, fmt.Sprintf("%s: %s", addr, briefly(a.err)))
		} else if a.said.CatchingUp && !slices.Contains(voteless, a.said.Id) {
			voteless = append(voteless, a.said.Id)
		}
	}
	answering, members := headcount(latest)
	details := ""
	if len(silent) > 0 {
		details = " (" + strings.Join(silent, "; ") + ")"
	}
	switch needed := members/2 + 1; {
	case len(answering) == 0:
		return fmt.Errorf("%w%s", ErrUnreachable, details)
	case members == 0:
		return fmt.Errorf("%w: the coordinators that answer belong to no cluster yet%s", ErrNoQuorum, details)
	case len(answering) < needed:
		return fmt.Errorf("%w: %d of %d coordinators can be reached, and a leader takes %d%s", ErrNoQuorum,
			len(answering), members, needed, details)
	case len(answering)-len(voteless) < needed:
		return fmt.Errorf("%w: %d of %d coordinators can be reached, but %s began on a blank or restored folder, "+
			"and cannot vote until the others answer%s", ErrNoQuorum, len(answering), members,
			strings.Join(voteless, " and "), details)
	}
	return fmt.Errorf(
		"%w: %d of %d coordinators can be reached, but none leads; they may be unable to reach each other%s",
		ErrNoQuorum, len(answering), members, details)
}

func briefly(err error) string {
	switch s := status.Convert(err); {
	case s.Code() == codes.DeadlineExceeded:
		return "no answer"
	case s.Code() == codes.Unimplemented, strings.Contains(s.Message(), "server preface"):
		return "it does not answer as a simrep coordinator"
	default:
		return s.Message()
	}
}
