package guard

import (
	"bytes"
	"errors"
	"os"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// sweepLimit bounds the wait for descendants that cannot be killed: those of
// another user, and those stuck on a dead disk.
const sweepLimit = 5 * time.Second

// executable works even after the file has been replaced or removed.
func executable() string { return "/proc/self/exe" }

// groupAttributes also asks the kernel to kill the program with its parent,
// which covers a supervisor that is killed itself.
func groupAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// adoptOrphans makes this process the parent of any descendant that loses its
// own. Where the kernel refuses, the process group is all there is to go by.
func adoptOrphans() { _ = unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) }

// killAdopted kills this process's children, then theirs as they are adopted in turn.
func killAdopted() {
	for deadline := time.Now().Add(sweepLimit); time.Now().Before(deadline); {
		pid, err := syscall.Wait4(-1, nil, syscall.WNOHANG, nil)
		if errors.Is(err, syscall.ECHILD) {
			return
		}
		if pid == 0 {
			for _, child := range children() {
				_ = syscall.Kill(child, syscall.SIGKILL)
			}
			time.Sleep(time.Millisecond)
		}
	}
}

// children goes by each process's parent, since many kernels are built without
// /proc/self/task/*/children.
func children() []int {
	self := strconv.Itoa(os.Getpid())
	if link, _ := os.Readlink("/proc/self"); link != self {
		return nil // /proc is of another namespace, whose numbers mean other processes
	}
	entries, _ := os.ReadDir("/proc")
	var found []int
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		// The line is "pid (name) state parent ...", and a name may hold anything.
		stat, _ := os.ReadFile("/proc/" + entry.Name() + "/stat")
		fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:])
		if len(fields) > 1 && string(fields[1]) == self {
			found = append(found, pid)
		}
	}
	return found
}
