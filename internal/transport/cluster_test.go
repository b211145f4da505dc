package transport

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// startThree returns three coordinators that know each other. The first leads.
func startThree(t *testing.T) []*fakeCoordinator {
	all := []*fakeCoordinator{startFake(t, Insecure()), startFake(t, Insecure()), startFake(t, Insecure())}
	for i, f := range all {
		f.set(func() { f.leading, f.members = i == 0, []string{all[0].addr, all[1].addr, all[2].addr} })
	}
	return all
}

func newTestCluster(t *testing.T, trouble func(error), addrs ...string) *Cluster {
	c := NewCluster(addrs, Insecure().Dialer().Dial, trouble)
	t.Cleanup(func() { _ = c.Close() })
	return c
}

// answerer returns the address at which a call succeeded.
func answerer(t *testing.T, c *Cluster, patience time.Duration) (addr string, err error) {
	err = c.Do(t.Context(), patience, func(ctx context.Context, at *Attempt) error {
		addr = at.Addr
		_, err := pb.NewRunServiceClient(at.Conn).Status(ctx, &pb.StatusRequest{})
		return err
	})
	return addr, err
}

func TestOneAddressIsEnoughEvenAfterItDies(t *testing.T) {
	all := startThree(t)
	fromFollower, fromLeader := newTestCluster(t, nil, all[2].addr), newTestCluster(t, nil, all[0].addr)
	for _, c := range []*Cluster{fromFollower, fromLeader} {
		if addr, err := answerer(t, c, 0); addr != all[0].addr || err != nil {
			t.Fatalf("reached %s (%v), not the leader", addr, err)
		}
	}
	all[0].server.Stop()
	all[1].set(func() { all[1].leading = true })
	if addr, err := answerer(t, fromLeader, 0); addr != all[1].addr || err != nil {
		t.Errorf("reached %s (%v), not the new leader", addr, err)
	}
}

func TestANameThatLedToAnotherMemberIsLookedUpAgain(t *testing.T) {
	t.Parallel()
	all := startThree(t)
	var stale atomic.Bool
	stale.Store(true)
	dial := func(addr string) (*grpc.ClientConn, error) {
		if addr == all[0].addr && stale.Swap(false) {
			addr = all[1].addr
		}
		return Insecure().Dialer().Dial(addr)
	}
	c := NewCluster([]string{all[0].addr}, dial, nil)
	t.Cleanup(func() { _ = c.Close() })
	if addr, err := answerer(t, c, time.Minute); addr != all[0].addr || err != nil {
		t.Errorf("reached %s (%v), not the leader", addr, err)
	}
}

func TestALongCallLearnsOfNewMembers(t *testing.T) {
	old, successor := startFake(t, Insecure()), startFake(t, Insecure())
	c := newTestCluster(t, nil, old.addr)
	c.refreshEvery = time.Millisecond
	err := c.Do(t.Context(), 20*time.Second, func(_ context.Context, at *Attempt) error {
		if at.Addr == successor.addr {
			return nil
		}
		old.set(func() { old.members = []string{old.addr, successor.addr} })
		for deadline := time.Now().Add(20 * time.Second); !slices.Contains(c.addresses(), successor.addr) &&
			time.Now().Before(deadline); {
			at.Heard()
			time.Sleep(time.Millisecond)
		}
		old.server.Stop()
		return status.Error(codes.Unavailable, "dead")
	})
	if err != nil {
		t.Error(err)
	}
}

func TestACallLeavesAFrozenLeader(t *testing.T) {
	t.Parallel()
	all := startThree(t)
	var tried []string
	err := newTestCluster(t, nil, all[0].addr).Do(t.Context(), 0, func(ctx context.Context, at *Attempt) error {
		tried = append(tried, at.Addr)
		if len(tried) > 1 {
			return nil
		}
		all[0].set(func() { all[0].frozen = true })
		all[1].set(func() { all[1].leading = true })
		<-ctx.Done()
		return ctx.Err()
	})
	if err != nil || !slices.Equal(tried, []string{all[0].addr, all[1].addr}) {
		t.Errorf("tried %v, and got %v", tried, err)
	}
}

func TestASlowCallToALivingLeaderGoesOn(t *testing.T) {
	t.Parallel()
	tries := 0
	err := newTestCluster(t, nil, startThree(t)[0].addr).Do(t.Context(), 0,
		func(ctx context.Context, _ *Attempt) error {
			tries++
			if tries > 1 {
				return nil
			}
			return sleep(ctx, doubtAfter+500*time.Millisecond)
		})
	if err != nil || tries != 1 {
		t.Errorf("%d tries, and then %v", tries, err)
	}
}

func TestWithoutAQuorumTheCallerIsToldAndCanWait(t *testing.T) {
	t.Parallel()
	all := startThree(t)
	all[0].server.Stop()
	all[1].server.Stop()
	_, err := answerer(t, newTestCluster(t, nil, all[2].addr), time.Second)
	if !errors.Is(err, ErrNoQuorum) {
		t.Errorf("got %v", err)
	}
	wantError(t, err, "1 of 3 coordinators can be reached, and a leader takes 2", all[0].addr, all[1].addr)

	var heard []error
	patient := newTestCluster(t, func(err error) {
		heard = append(heard, err)
		all[2].set(func() { all[2].leading = true })
	}, all[2].addr)
	if _, err := answerer(t, patient, 0); err != nil || !errors.Is(heard[0], ErrNoQuorum) ||
		heard[len(heard)-1] != nil {
		t.Errorf("got %v, having heard %v", err, heard)
	}

	all[2].server.Stop()
	if _, err = answerer(t, patient, time.Millisecond); err == nil {
		t.Error("a call succeeded with no coordinator")
	}
	if _, err = answerer(t, newTestCluster(t, nil, all[2].addr), time.Millisecond); !errors.Is(err, ErrUnreachable) {
		t.Errorf("got %v", err)
	}
}

func TestARefusalEndsEvenAPatientCall(t *testing.T) {
	t.Parallel()
	_, dir := newPKI(t)
	secure, dead := startFake(t, must(Load(dir, Coordinator))), startFake(t, Insecure())
	dead.server.Stop()
	for _, addrs := range [][]string{{secure.addr}, {dead.addr, secure.addr}} {
		_, err := answerer(t, newTestCluster(t, nil, addrs...), 0)
		if want := "the coordinator at " + secure.addr + " " +
			string(needsTLS); status.Code(err) != codes.Unauthenticated || err.Error() != want {
			t.Errorf("got %v", err)
		}
	}
}

func TestOtherErrorsAreNotRetriedAndPrintPlainly(t *testing.T) {
	tries := 0
	err := newTestCluster(t, nil, startFake(t, Insecure()).addr).Do(t.Context(), 0,
		func(context.Context, *Attempt) error {
			tries++
			return status.Error(codes.NotFound, "no such run")
		})
	if tries != 1 || err.Error() != "no such run" || status.Code(err) != codes.NotFound {
		t.Errorf("%d tries, and then %v", tries, err)
	}
}

func TestParseAddresses(t *testing.T) {
	got, err := ParseAddresses(" a:1, [::1]:7400,,a:1\n")
	if err != nil || !slices.Equal(got, []string{"a:1", "[::1]:7400"}) {
		t.Errorf("got %q, %v", got, err)
	}
	for list, want := range map[string]string{
		"": "no address", "node1": "not host:port", "a=node1:7400": "not host:port", "::1:7400": "not host:port",
		"https://node1:7400/": "as in node1:7400", "node1:0": "1 to 65535", "node1:70000": "1 to 65535",
		"node1:http": "1 to 65535",
	} {
		_, err := ParseAddresses(list)
		wantError(t, err, want)
	}
}

func TestAnotherMachinesLoopbackIsNotOurs(t *testing.T) {
	for _, c := range []struct {
		addr, source string
		want         bool
	}{
		{"node2:7400", "node1:7400", true},
		{"127.0.0.1:7402", "localhost:7401", true},
		{"127.0.0.1:7402", "node1:7401", false},
		{"[::]:7402", "node1:7401", false},
		{"node2:7400", MemoryAddr, false},
	} {
		if got := worthDialing(c.addr, c.source); got != c.want {
			t.Errorf("worthDialing(%q, %q) = %v", c.addr, c.source, got)
		}
	}
}
