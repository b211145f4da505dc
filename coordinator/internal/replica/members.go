package replica

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/internal/version"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// MaxMembers limits the coordinators of one cluster.
	MaxMembers = 9

	probeTimeout = time.Second
	// handOverTimeout bounds how long a stopping leader looks for a successor.
	handOverTimeout = 3 * time.Second
)

var validID = regexp.MustCompile(`^[A-Za-z0-9._-]{1,64}$`)

// CheckID says what is wrong with a member's id.
func CheckID(id string) error {
	if !validID.MatchString(id) {
		return fmt.Errorf("a coordinator's id must be 1 to 64 letters, digits, dots, dashes or underscores, not %.80q",
			id)
	}
	return nil
}

// Members returns the members that this replica knows, sorted by id, without asking them anything.
func (r *Replica) Members() []*pb.Member {
	leader, _ := r.Leader()
	var members []*pb.Member
	for _, s := range r.raft.GetConfiguration().Configuration().Servers {
		members = append(members, &pb.Member{
			Id: string(s.ID), Address: string(s.Address), Voter: s.Suffrage == raft.Voter,
			Leader: string(s.ID) == leader,
		})
	}
	slices.SortFunc(members, func(a, b *pb.Member) int { return strings.Compare(a.Id, b.Id) })
	return members
}

func (r *Replica) addresses() map[string]string {
	return addressesOf(r.raft.GetConfiguration().Configuration())
}

// ID returns this member's id.
func (r *Replica) ID() string { return r.config.ID }

// Describe returns this replica's answer to a probe.
func (r *Replica) Describe() *pb.ProbeResponse {
	c, unused := r.cluster()
	answer := &pb.ProbeResponse{
		Id: r.config.ID, Applied: r.raft.AppliedIndex(), Term: r.raft.CurrentTerm(), Last: r.lastPosition(),
		LatestNumerics: version.LatestNumerics, Version: version.String(),
		Provisional: c.GetProvisional() && unused, DiskLow: r.reserve.low() != nil,
	}
	answer.Cluster, _ = r.identity.get()
	if l := r.transport.limits.Load(); l != nil {
		answer.CatchingUp, answer.KnowsCluster = true, l.knowsCluster
		if r.setAside != nil && exists(r.config.Dir, damagedDir) {
			answer.SetAside = r.setAside.last
		}
	}
	for _, m := range r.Members() {
		answer.Members = append(answer.Members, m.Id)
	}
	return answer
}

// lastPosition returns the end of the log, which Raft gives only among its statistics.
func (r *Replica) lastPosition() *pb.Position {
	stats := r.raft.Stats()
	position := func(of string) *pb.Position {
		term, _ := strconv.ParseUint(stats[of+"_term"], 10, 64)
		index, _ := strconv.ParseUint(stats[of+"_index"], 10, 64)
		return &pb.Position{Term: term, Index: index}
	}
	log, snapshot := position("last_log"), position("last_snapshot")
	if snapshot.Index > log.Index {
		return snapshot
	}
	return log
}

// memberAt returns the id of the member that has an address, or "".
func (r *Replica) memberAt(address string) string {
	if running := r.transport.raft.Load(); running != nil {
		for id, known := range addressesOf(running.GetConfiguration().Configuration()) {
			if known == address {
				return id
			}
		}
	}
	return ""
}

// misled reports whether another member than the one meant has answered, and then has the name looked up anew.
// Containers that restart together may swap addresses. Raft would count the one that answers twice.
func (r *Replica) misled(address, meant string, answer *pb.ProbeResponse) bool {
	if answer.Id != meant {
		r.peers.forget(address)
	}
	return answer.Id != meant
}

func (r *Replica) probe(ctx context.Context, address string, timeout time.Duration) (*pb.ProbeResponse, error) {
	request := &pb.ProbeRequest{}
	if id := r.memberAt(address); id != "" && r.transport.raft.Load().State() == raft.Leader {
		request.Member = id
		request.Cluster, _ = r.identity.get()
	}
	client, err := r.peers.client(address)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	return client.Probe(ctx, request)
}

// probeAll returns, by id, the answers of those that answer. This member's own is among them.
func (r *Replica) probeAll(ctx context.Context, addresses map[string]string) map[string]*pb.ProbeResponse {
	answers := map[string]*pb.ProbeResponse{r.config.ID: r.Describe()}
	var mu sync.Mutex
	var probes sync.WaitGroup
	for id, address := range addresses {
		if id == r.config.ID {
			continue
		}
		probes.Go(func() {
			if answer, err := r.probe(ctx, address, probeTimeout); err == nil && !r.misled(address, id, answer) {
				mu.Lock()
				defer mu.Unlock()
				answers[id] = answer
			}
		})
	}
	probes.Wait()
	return answers
}

// ProbeMembers is Members, with how each is. One that is catching up is no voter here, and one
// that is refused is not reachable.
func (r *Replica) ProbeMembers(ctx context.Context) []*pb.Member {
	members, answers := r.Members(), r.probeAll(ctx, r.addresses())
	for _, m := range members {
		answer := answers[m.Id]
		if answer == nil {
			continue
		}
		m.Version, m.Trouble = answer.Version, r.objection(answer)
		m.Reachable, m.Voter = m.Trouble == "", m.Voter && !answer.CatchingUp
		switch {
		case !m.Reachable:
		case answer.DiskLow:
			m.Trouble = "has a disk that is nearly full"
		case answer.LatestNumerics < version.LatestNumerics:
			m.Trouble = "runs an older simrep, which keeps newer studies from the cluster"
		}
	}
	return members
}

// LowDisks returns the ids of the other members whose disks are down to the reserve, sorted.
func (r *Replica) LowDisks(ctx context.Context) (ids []string) {
	for id, answer := range r.probeAll(ctx, r.addresses()) {
		if id != r.config.ID && answer.DiskLow && r.objection(answer) == "" {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}

// Readvertise records the present address of a leader that was started as the only voter and
// still is. Its folder may have been restored, or founded before anyone had to reach it.
func (r *Replica) Readvertise(ctx context.Context) error {
	if members := r.Members(); len(r.config.Founders) != 1 || len(members) != 1 ||
		members[0].Address == r.config.Address {
		return nil
	}
	return r.wait(ctx, r.raft.AddVoter(raft.ServerID(r.config.ID), raft.ServerAddress(r.config.Address), 0, 0))
}

// AddMember lets a coordinator catch up without a vote, and then gives it one,
// so that the quorum never depends on a member that has nothing.
func (r *Replica) AddMember(ctx context.Context, id, address string) error {
	if err := r.checkNewcomer(ctx, id, address); err != nil {
		return err
	}
	added := r.raft.AddNonvoter(raft.ServerID(id), raft.ServerAddress(address), 0, 0)
	if err := r.wait(ctx, added); err != nil {
		return err
	}
	for id != r.config.ID {
		answer, err := r.probe(ctx, address, probeTimeout)
		if err == nil && answer.Applied >= added.Index() && !answer.CatchingUp {
			break
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(retryEvery):
		}
	}
	return r.wait(ctx, r.raft.AddVoter(raft.ServerID(id), raft.ServerAddress(address), 0, 0))
}

func (r *Replica) checkNewcomer(ctx context.Context, id, address string) error {
	members, known := r.Members(), false
	for _, m := range members {
		known = known || m.Id == id
		if m.Address == address && m.Id != id {
			return status.Errorf(codes.AlreadyExists, "the member %s has the address %s; remove it first", m.Id,
				address)
		}
	}
	if !known {
		if len(members) >= MaxMembers {
			return status.Errorf(codes.ResourceExhausted, "a cluster may have %d coordinators; remove one first",
				MaxMembers)
		}
		// An old connection may be waiting out its back-off.
		r.peers.forget(address)
	}
	answer, err := r.probe(ctx, address, rpcTimeout)
	switch {
	case err != nil:
		return status.Errorf(codes.FailedPrecondition, "the leader cannot reach a coordinator at %s: %s; "+
			"start it first, with --join", address, status.Convert(err).Message())
	case answer.Id != id:
		return status.Errorf(codes.FailedPrecondition, "the coordinator at %s has the id %s, not %s", address,
			answer.Id, id)
	case !known && len(answer.Members) > 0:
		return status.Errorf(codes.FailedPrecondition,
			"the coordinator at %s has data of its own, from a cluster of %s; start it on a blank folder, with --join",
			address, strings.Join(answer.Members, ", "))
	case r.objection(answer) != "":
		return status.Errorf(codes.FailedPrecondition, "the coordinator at %s %s", address, r.objection(answer))
	}
	return nil
}

// RemoveMember refuses a removal after which the members that answer would be no quorum.
func (r *Replica) RemoveMember(ctx context.Context, id string) error {
	var address string
	voters, reachable := 0, 0
	probed := r.ProbeMembers(ctx)
	for _, m := range r.Members() {
		votes := slices.ContainsFunc(probed, func(p *pb.Member) bool { return p.Id == m.Id && p.Voter && p.Reachable })
		switch {
		case m.Id == id:
			address = m.Address
		case votes:
			voters, reachable = voters+1, reachable+1
		case m.Voter:
			voters++
		}
	}
	switch {
	case address == "":
		return status.Errorf(codes.NotFound, "there is no member %.128q; `simrep members list` shows them", id)
	case voters == 0:
		return status.Errorf(codes.FailedPrecondition, "%s is the only voter; add another first", id)
	case 2*reachable <= voters:
		return status.Errorf(codes.FailedPrecondition, "without %s only %d of %d voters would answer, "+
			"which is no quorum; remove or restart the others first", id, reachable, voters)
	}
	return r.wait(ctx, r.raft.RemoveServer(raft.ServerID(id), 0, 0))
}

// HandOver passes leadership to a voter that answers, if this replica leads and there is one.
func (r *Replica) HandOver() error {
	if _, leading := r.Leading(); !leading {
		return nil
	}
	ctx, cancel := context.WithTimeout(r.closed, handOverTimeout)
	defer cancel()
	var err error
	for _, m := range r.ProbeMembers(ctx) {
		if m.Voter && m.Reachable && m.Id != r.config.ID {
			err = r.wait(ctx, r.raft.LeadershipTransferToServer(raft.ServerID(m.Id), raft.ServerAddress(m.Address)))
			if _, leading := r.Leading(); !leading {
				return r.awaitSuccessor(ctx)
			}
		}
	}
	return err
}

// awaitSuccessor stays for the election, which may need this replica's vote.
func (r *Replica) awaitSuccessor(ctx context.Context) error {
	for {
		if id, _ := r.Leader(); id != "" && id != r.config.ID {
			return nil
		}
		select {
		case <-ctx.Done():
			return errors.New("no successor was elected in time")
		case <-time.After(retryEvery / 10):
		}
	}
}
