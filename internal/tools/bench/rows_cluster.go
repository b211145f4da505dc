package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/simrep/simrep/internal/testkit/testcluster"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// withCluster measures on three coordinator processes over TLS, and one worker.
func (b *bench) withCluster(slots int, measure func(*testcluster.Processes) ([]figure, error)) ([]figure, error) {
	dir, err := os.MkdirTemp(b.dir, "cluster-")
	if err != nil {
		return nil, err
	}
	c, err := testcluster.New(b.simrep, dir)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	if err = c.Start(); err == nil {
		err = c.Add("worker", nil, append([]string{"worker", "--slots", fmt.Sprint(slots)}, c.Flags("a")...)...)
	}
	if err == nil {
		_, err = testcluster.Await(c, "the worker", func(v testcluster.View) bool { return v.Workers == 1 })
	}
	if err != nil {
		return nil, err
	}
	return measure(c)
}

func clusterRow(b *bench) ([]figure, error) {
	const slots, replications = 2, 1000
	jobs, err := b.jobsIn(10 * time.Millisecond)
	if err != nil {
		return nil, err
	}
	text := queueStudy(jobs, replications)
	return b.withCluster(slots, func(c *testcluster.Processes) ([]figure, error) {
		round := 0
		remote := func() (sample, error) {
			// Under a seed that it knows, the cluster would answer from what it has stored.
			round++
			path, out := filepath.Join(b.dir, fmt.Sprintf("round%d.yaml", round)), filepath.Join(b.dir, "run")
			if err := os.WriteFile(path, fmt.Appendf(nil, "%s\nseed: %d\n", text, round), 0o644); err != nil {
				return sample{}, err
			}
			s, err := b.execute(b.simrep, append([]string{"run", path, "--json", "--out", out}, c.Flags("a")...)...)
			return s, errors.Join(err, os.RemoveAll(out))
		}
		s, err := medians(min(b.rounds, 3), expecting(10, b.study(text, slots)), expecting(10, remote))
		if err != nil {
			return nil, err
		}
		return []figure{
			{what: "one replication, ms of CPU time", value: 1000 * s[0].cpuSeconds / replications},
			{what: "a local run on two slots, replications a second", value: replications / s[0].seconds},
			{what: "three TLS coordinators and two slots, replications a second", value: replications / s[1].seconds},
			{what: "times the local run", value: s[0].seconds / s[1].seconds, least: 0.95},
		}, nil
	})
}

// jobsIn returns the length of a replication of queueStudy that takes d on this machine.
func (b *bench) jobsIn(d time.Duration) (int, error) {
	const jobs, replications = 1_000_000, 100
	s, err := b.study(queueStudy(jobs, replications), 1)()
	if err != nil {
		return 0, err
	}
	return int(jobs * replications * d.Seconds() / s.cpuSeconds), nil
}

func failoverRow(b *bench) ([]figure, error) {
	return b.withCluster(1, func(c *testcluster.Processes) (figures []figure, err error) {
		path := filepath.Join(b.dir, "endless.yaml")
		if err := os.WriteFile(path, []byte(queueStudy(1_000_000, 1_000_000)), 0o644); err != nil {
			return nil, err
		}
		if _, err := b.execute(b.simrep, append([]string{"run", path, "--detach"}, c.Flags("a")...)...); err != nil {
			return nil, err
		}
		for _, fault := range []struct {
			name         string
			inflict, end func(string) error
		}{{"kill -9", c.Kill, c.Restart}, {"SIGSTOP", c.Freeze, c.Thaw}, {"SIGTERM", c.Stop, c.Restart}} {
			gaps := make([]float64, max(b.rounds, 1))
			for i := range gaps {
				gaps[i], err = failover(b.ctx, c, fault.inflict, fault.end)
				if err != nil {
					return figures, err
				}
			}
			slices.Sort(gaps)
			figures = append(figures,
				figure{what: "leader's " + fault.name + " to new results, median seconds", value: gaps[len(gaps)/2]},
				figure{what: "leader's " + fault.name + " to new results, longest", value: gaps[len(gaps)-1], most: 3})
		}
		return figures, nil
	})
}

// failover returns the seconds from a fault until a client sees the next leader
// store more than it had when the client first reached it.
func failover(ctx context.Context, c *testcluster.Processes, inflict, end func(string) error) (float64, error) {
	view, err := testcluster.Await(c, "a whole cluster", func(v testcluster.View) bool {
		return v.Reachable == 3 && v.Workers == 1
	})
	if err != nil {
		return 0, err
	}
	status, err := c.Client.Status(ctx)
	if err != nil {
		return 0, err
	}
	ctx, cancel := context.WithTimeout(ctx, testcluster.GiveUp)
	defer cancel()
	began := time.Now()
	if err := inflict(view.Leader); err != nil {
		return 0, err
	}
	for inherited := uint64(math.MaxUint64); ; time.Sleep(10 * time.Millisecond) {
		var run *pb.GetRunResponse
		run, err = c.Client.Get(ctx, status.Runs[0].Id)
		if err != nil {
			return 0, err
		}
		if run.State.Stored > inherited {
			return time.Since(began).Seconds(), end(view.Leader)
		}
		inherited = run.State.Stored
	}
}
