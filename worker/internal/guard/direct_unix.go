//go:build unix

package guard

import (
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"
)

// A file that was just written cannot be run while another goroutine's forked
// child still holds it open, which lasts until that child calls exec.
const (
	busyAttempts = 100
	busyPause    = 10 * time.Millisecond
)

// spawn starts c as the leader of a new process group.
func spawn(c Command, stdio Stdio) (*os.Process, error) {
	attr := &os.ProcAttr{Dir: c.Dir, Env: c.Env, Files: stdio[:], Sys: groupAttributes()}
	for attempt := 1; ; attempt++ {
		p, err := os.StartProcess(c.Path, c.Args, attr)
		if errors.Is(err, syscall.ETXTBSY) && attempt < busyAttempts {
			time.Sleep(busyPause)
			continue
		}
		if errno, ok := errors.AsType[syscall.Errno](err); ok {
			return nil, errno
		}
		return p, err
	}
}

// startDirect serves where this executable cannot start itself, as under an emulator.
func startDirect(c Command, stdio Stdio) (*Process, error) {
	p, err := spawn(c, stdio)
	if err != nil {
		return nil, err
	}
	pid := p.Pid
	kill := func() { killGroup(pid) }
	return watch(kill, func() Exit {
		state, err := p.Wait()
		kill()
		if err != nil {
			return Exit{How: err.Error(), Lost: true}
		}
		return describe(state.Sys().(syscall.WaitStatus))
	}), nil
}

// killGroup fails only when there is nothing left that it may kill.
func killGroup(leader int) { _ = syscall.Kill(-leader, syscall.SIGKILL) }

func describe(status syscall.WaitStatus) Exit {
	if !status.Signaled() {
		code := status.ExitStatus()
		return Exit{Success: code == 0, How: fmt.Sprintf("exited with status %d", code)}
	}
	if status.Signal() == syscall.SIGKILL {
		return Exit{How: "was killed (signal 9), perhaps for lack of memory"}
	}
	return Exit{How: fmt.Sprintf("crashed with signal %d (%v)", int(status.Signal()), status.Signal())}
}
