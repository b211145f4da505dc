package cli

import (
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/cli/slurm"
	"github.com/simrep/simrep/internal/cli/ssh"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/worker"
)

// machineFlagNames are the flags of machineFlags. None goes with --cluster.
var machineFlagNames = []string{"workers", "ssh", "slurm", "slurm-args", "slurm-listen"}

// machineFlags say which machines compute for a local coordinator.
type machineFlags struct {
	workers, slurm         int
	ssh                    []string
	slurmArgs, slurmListen string

	// listening is set when workers that the user starts may join too.
	listening  bool
	hosts      []ssh.Host
	sbatchArgs []string
	// cpus is the slots that one replication takes.
	cpus int
}

func (m *machineFlags) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.IntVar(&m.workers, "workers", worker.DefaultSlots(), "how many replications run at once on this machine")
	flags.StringArrayVar(&m.ssh, "ssh", nil,
		"also compute on these `HOSTS`, through ssh: a,user@b/8,@hosts.txt, where /8 gives the slots there")
	flags.IntVar(&m.slurm, "slurm", 0, "also compute in up to `N` Slurm jobs, of one worker each")
	flags.StringVar(&m.slurmArgs, "slurm-args", "", "further `OPTIONS` for sbatch, such as --partition=short")
	flags.StringVar(&m.slurmListen, "slurm-listen", "",
		"the `ADDRESS` at which those jobs reach this machine (default: all, on a free port)")
}

// remote reports whether the flags start workers on other machines.
func (m *machineFlags) remote() bool { return len(m.ssh) > 0 || m.slurm != 0 }

// checkFor reads the flags, and refuses those that could not run s, which may be nil.
func (m *machineFlags) checkFor(s *study.Study) error {
	m.cpus = 1
	if s != nil && s.Model().Program != nil {
		m.cpus = max(s.Model().Program.CPUs, 1)
	}
	if err := m.checkSSH(); err != nil {
		return badInputf("--ssh: %w", err)
	}
	if err := m.checkSlurm(); err != nil {
		return badInput(err)
	}
	switch {
	case s == nil:
		return nil
	case m.remote() || m.listening:
		return checkSlots(m.workers, 0, s)
	}
	return checkSlots(m.workers, 1, s)
}

func (m *machineFlags) checkSSH() (err error) {
	if len(m.ssh) == 0 {
		return nil
	}
	m.hosts, err = ssh.ParseHosts(strings.Join(m.ssh, ","))
	if err != nil {
		return err
	}
	fits := func(h ssh.Host) bool { return h.Slots == 0 || h.Slots >= m.cpus }
	if !slices.ContainsFunc(m.hosts, fits) {
		return fmt.Errorf("the study's `cpus` is %d, and no host is given that many slots", m.cpus)
	}
	_, err = ssh.Program()
	return err
}

func (m *machineFlags) checkSlurm() (err error) {
	switch {
	case m.slurm < 0 || m.slurm > slurm.MaxJobs:
		return fmt.Errorf("--slurm is from 1 to %d jobs, not %d", slurm.MaxJobs, m.slurm)
	case m.slurm == 0 && m.slurmArgs != "" && m.slurmArgs != os.Getenv("SIMREP_SLURM_ARGS"):
		return errors.New("--slurm-args is for the jobs of --slurm N; add that")
	case m.slurm == 0:
		return nil
	}
	m.sbatchArgs, err = slurm.ParseArgs(m.slurmArgs)
	if err != nil {
		return fmt.Errorf("--slurm-args: %w", err)
	}
	if _, _, err := net.SplitHostPort(m.slurmListen); err != nil && m.slurmListen != "" {
		return fmt.Errorf("--slurm-listen is HOST:PORT or :PORT, not %.80q", m.slurmListen)
	}
	if err := slurm.CheckInstalled(); err != nil {
		return fmt.Errorf("--slurm: %w", err)
	}
	return nil
}

// sources counts the ways in which workers can come.
func (m *machineFlags) sources() (n int32) {
	for _, given := range []bool{m.workers > 0, m.listening, len(m.ssh) > 0, m.slurm > 0} {
		if given {
			n++
		}
	}
	return n
}

// refuseWith refuses other machines beside --cluster, whose workers are its own.
func (m *machineFlags) refuseWith(cluster string) error {
	if cluster != "" && m.remote() {
		return badInputf(
			"--ssh and --slurm add workers to a run on this machine; leave them out, or leave out --cluster")
	}
	return nil
}
