package service

import (
	"context"
	"fmt"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/internal/version"
)

// overseeEvery is how often the leader asks the other members about their disks and versions.
const overseeEvery = 500 * time.Millisecond

func (t *term) oversee() {
	for {
		// An upgrade that fails is tried again, and one that a study needs says why.
		_, _ = t.replica.Upgrade(t.ctx)
		low := t.replica.LowDisks(t.ctx)
		t.lowDisks.Store(&low)
		select {
		case <-t.ctx.Done():
			return
		case <-time.After(overseeEvery):
		}
	}
}

// admitNumerics refuses a study that some member could not apply.
func (t *term) admitNumerics(numerics uint32) error {
	if numerics <= version.Numerics && t.replica.Numerics() > version.Numerics {
		return nil
	}
	// Any study is reason to try, since only an upgraded cluster records its owner.
	obstacles, err := t.replica.Upgrade(t.ctx)
	if err != nil || numerics <= t.replica.Numerics() {
		return err
	}
	return status.Errorf(codes.FailedPrecondition, "the study needs numerics %d, which not every coordinator "+
		"is known to have: %s. Upgrade that coordinator, or remove it with `simrep members remove`", numerics,
		strings.Join(obstacles, "; "))
}

// lacksRoom says, as a phrase, why the cluster cannot store so many more bytes, or returns "". Every
// member stores everything, so one full disk holds up all.
func (t *term) lacksRoom(bytes int64) string {
	const remedy = "; free some space there, or remove runs with `simrep delete`"
	if err := t.replica.LacksRoom(bytes); err != nil {
		return fmt.Sprintf("on the coordinator %s, %v%s", t.replica.ID(), err, remedy)
	}
	if low := t.lowDisks.Load(); low != nil && len(*low) > 0 {
		return fmt.Sprintf("the disk of the coordinator %s is nearly full%s", strings.Join(*low, " and of "), remedy)
	}
	return ""
}

func (t *term) admitBytes(bytes int64) error {
	if reason := t.lacksRoom(bytes); reason != "" {
		return status.Error(codes.ResourceExhausted, "the cluster takes no new work: "+reason)
	}
	return nil
}

// awaitDisks holds results back while a disk is down to its reserve. The workers keep them meanwhile.
func (t *term) awaitDisks(ctx context.Context, bytes int64) error {
	for t.lacksRoom(bytes) != "" {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-t.ctx.Done():
			return context.Cause(t.ctx)
		case <-time.After(overseeEvery / 5):
		}
	}
	return nil
}
