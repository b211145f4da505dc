package slurm

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/kballard/go-shellquote"

	"github.com/simrep/simrep/internal/fs/atomicfile"
	"github.com/simrep/simrep/internal/transport"
)

const (
	// certificateYears outlasts any run. The certificates are worth nothing once its port has closed.
	certificateYears = 1
	// shownLogBytes is how much of the end of a job's output is shown.
	shownLogBytes = 1 << 10
)

// jobScript uses exec, so that the worker itself gets the signal before the time limit, and drains.
const jobScript = `#!/bin/sh
exec %s worker --cluster %s --certs %s \
	--slots "${SLURM_CPUS_ON_NODE:-${SLURM_CPUS_PER_TASK:-%d}}" --name "$(uname -n)-$SLURM_JOB_ID" \
	--allow-programs --idle-exit 1m --log-level warn --log-format text
`

// A folder holds what the jobs need and what they print. Like sbatch's own
// output it lies in the working folder, which the nodes share.
type folder struct{ dir string }

func newFolder() (folder, error) {
	here, err := os.Getwd()
	if err != nil {
		return folder{}, err
	}
	dir, err := os.MkdirTemp(here, ".simrep-slurm-")
	if err != nil {
		return folder{}, fmt.Errorf("%w; run simrep in a folder that you and the nodes can write to", err)
	}
	return folder{dir}, nil
}

func (f folder) script() string { return filepath.Join(f.dir, "worker.sh") }

// logPattern is in sbatch's form, where a percent sign is special.
func (f folder) logPattern() string {
	return filepath.Join(strings.ReplaceAll(f.dir, "%", "%%"), "%j.log")
}

// lastWords returns the end of what a job printed.
func (f folder) lastWords(id string) string {
	text, _ := os.ReadFile(filepath.Join(f.dir, id+".log")) // a job may end before it has one
	return strings.TrimSpace(string(text[max(len(text)-shownLogBytes, 0):]))
}

// certify makes the certificates of the workers, and returns the coordinator's.
func (f folder) certify() (*transport.Credentials, error) {
	authority, err := transport.NewAuthority(f.dir)
	if err != nil {
		return nil, err
	}
	for _, role := range []transport.Role{transport.Coordinator, transport.Worker} {
		expires := time.Now().AddDate(certificateYears, 0, 0)
		if err := authority.Issue(f.dir,
			transport.Certificate{Role: role, Name: "slurm", Expires: expires}); err != nil {
			return nil, err
		}
	}
	return transport.Load(f.dir, transport.Coordinator)
}

// prepare writes the jobs' script and binary. The one that is running may lie where the nodes cannot see it.
func (f folder) prepare(addresses []string, cpus int) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	binary := filepath.Join(f.dir, "simrep")
	if os.Link(self, binary) != nil {
		err = atomicfile.Write(binary, 0o700, func(w io.Writer) error {
			source, err := os.Open(self)
			if err != nil {
				return err
			}
			_, err = io.Copy(w, source)
			return errors.Join(err, source.Close())
		})
	}
	script := fmt.Sprintf(jobScript, shellquote.Join(binary), shellquote.Join(strings.Join(addresses, ",")),
		shellquote.Join(f.dir), cpus)
	return errors.Join(err, os.WriteFile(f.script(), []byte(script), 0o700))
}

// maxAddresses limits the addresses that a worker tries.
const maxAddresses = 16

// addressesOf returns every way in which a node might reach a port. A login
// node has several networks, and its name is not always the one that the nodes know.
func addressesOf(bound *net.TCPAddr) []string {
	if !bound.IP.IsUnspecified() {
		return []string{bound.String()}
	}
	var hosts []string
	if name, err := os.Hostname(); err == nil {
		hosts = append(hosts, name)
	}
	own, _ := net.InterfaceAddrs() // the name may be enough
	for _, address := range own {
		if network, ok := address.(*net.IPNet); ok && network.IP.IsGlobalUnicast() {
			hosts = append(hosts, network.IP.String())
		}
	}
	// The job may run on this very machine.
	hosts = append(hosts[:min(len(hosts), maxAddresses-1)], "127.0.0.1")
	for i, host := range hosts {
		hosts[i] = net.JoinHostPort(host, fmt.Sprint(bound.Port))
	}
	return hosts
}
