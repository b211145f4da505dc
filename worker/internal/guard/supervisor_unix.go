//go:build unix

package guard

import (
	"encoding/gob"
	"io"
	"os"
	"os/exec"
	"syscall"
)

const (
	// supervisorName leaves out "simrep", so that killing simrep by name spares
	// the process that cleans up after it.
	supervisorName = "replication-guard"
	// scratchVariable passes the folder that the supervisor removes at its end.
	scratchVariable = "REPLICATION_GUARD_FOLDER"
	// socketDescriptor is where the supervisor receives each program's Stdio.
	socketDescriptor = 3
)

// order goes to the supervisor. Without a command, it kills the program.
type order struct{ Start *Command }

// report comes from the supervisor: one when it is ready, then for each
// command one when it has started, or could not, and one when it has ended.
type report struct {
	Pid   int
	Errno syscall.Errno
	Exit  Exit
}

// supervisor is simrep's end of the link to the supervising process.
type supervisor struct {
	cmd      *exec.Cmd
	lifeline io.Closer
	orders   *gob.Encoder
	reports  *gob.Decoder
	socket   *os.File
}

// startSupervisor returns nil if this executable cannot start itself.
func startSupervisor(scratch string) *supervisor {
	ours, theirs, err := socketPair()
	if err != nil {
		return nil
	}
	s := &supervisor{socket: ours, cmd: &exec.Cmd{
		Path:        executable(),
		Args:        []string{supervisorName},
		Env:         []string{scratchVariable + "=" + scratch, "GOMAXPROCS=2"},
		Dir:         "/",
		ExtraFiles:  []*os.File{theirs},
		SysProcAttr: &syscall.SysProcAttr{Setsid: true},
	}}
	err = s.connect()
	_ = theirs.Close()
	if err != nil {
		s.close()
		return nil
	}
	return s
}

func (s *supervisor) connect() error {
	in, err := s.cmd.StdinPipe()
	if err != nil {
		return err
	}
	s.lifeline = in
	out, err := s.cmd.StdoutPipe()
	if err != nil {
		return err
	}
	s.orders, s.reports = gob.NewEncoder(in), gob.NewDecoder(out)
	if err := s.cmd.Start(); err != nil {
		return err
	}
	return s.reports.Decode(new(report))
}

func socketPair() (a, b *os.File, err error) {
	// Not every Unix can make the pair close-on-exec in one step.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fds, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err != nil {
		return nil, nil, err
	}
	syscall.CloseOnExec(fds[0])
	syscall.CloseOnExec(fds[1])
	return os.NewFile(uintptr(fds[0]), "guard"), os.NewFile(uintptr(fds[1]), "guard"), nil
}

func (s *supervisor) start(c Command, stdio Stdio) (*Process, error) {
	var fds []int
	for _, f := range stdio {
		fds = append(fds, int(f.Fd())) // Fd also makes it blocking, as programs expect
	}
	var started report
	if syscall.Sendmsg(int(s.socket.Fd()), []byte{0}, syscall.UnixRights(fds...), nil, 0) != nil ||
		s.orders.Encode(order{Start: &c}) != nil || s.reports.Decode(&started) != nil {
		return nil, ErrLost
	}
	if started.Errno != 0 {
		return nil, started.Errno
	}
	// If the order cannot be sent, the report cannot be read either.
	kill := func() { _ = s.orders.Encode(order{}) }
	return watch(kill, func() Exit {
		var ended report
		if err := s.reports.Decode(&ended); err != nil {
			killGroup(started.Pid)
			return Exit{How: ErrLost.Error(), Lost: true}
		}
		return ended.Exit
	}), nil
}

// close ends the supervisor the way simrep's death would.
func (s *supervisor) close() {
	_ = s.socket.Close()
	if s.lifeline != nil {
		_ = s.lifeline.Close()
	}
	_ = s.cmd.Wait()
}
