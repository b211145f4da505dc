package ledger

import (
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/version"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Cluster returns what all members have agreed on. It is nil until all have had numerics 2.
func (l *Ledger) Cluster() *pb.Cluster { return l.cluster }

// Upgraded reports whether the log may hold what the first release cannot apply.
func (l *Ledger) Upgraded() bool { return l.cluster != nil }

// Unused reports whether the ledger has never held a run or a file.
func (l *Ledger) Unused() bool { return l.lastBlob == 0 }

func (l *Ledger) upgrade(c *pb.Cluster) error {
	if c.Numerics > version.LatestNumerics {
		return fmt.Errorf("the cluster has numerics %d, from a newer simrep; upgrade this coordinator", c.Numerics)
	}
	if l.cluster == nil || l.cluster.Id == c.Id && l.cluster.Numerics <= c.Numerics {
		l.cluster = c
	}
	return nil
}

// Finishes returns a command for each run that has come to its outcome, which the leader must now commit.
//
// An outcome is worked out by code, and another build may replay the log. So in an upgraded cluster
// a run goes on storing results until the log itself says how it ended.
func (l *Ledger) Finishes() (commands []*pb.Command) {
	for _, r := range l.active {
		if record := r.record; record.Proposed != nil {
			commands = append(commands, &pb.Command{Kind: &pb.Command_Finish{Finish: &pb.Finish{
				Run: record.Token, Id: record.Id, Name: record.Name, Outcome: proto.CloneOf(record.Proposed),
				Halted: record.Halted,
			}}})
		}
	}
	return commands
}

func (r *Run) finish(outcome *pb.Outcome, halted bool) (err error) {
	record := r.record
	record.OutcomeAt, err = r.live.journal.AddMessage(outcome)
	if err != nil {
		return err
	}
	record.Status, record.Halted = outcome.Status, halted
	record.Failures, record.Audit, record.Proposed = nil, nil, nil
	record.Remarks, record.Submitter = nil, nil
	r.sleep()
	return nil
}

// Owner returns the name in the certificate that first submitted the run, or "".
func (r *Run) Owner() string { return r.record.Owner }
