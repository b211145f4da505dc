//go:build unix && !linux

package guard

import (
	"os"
	"syscall"
)

// executable is empty when unknown, and then no supervisor starts.
func executable() string {
	path, _ := os.Executable()
	return path
}

func groupAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

// Only Linux lets a process adopt orphans. Here a descendant that leaves the
// program's process group is out of reach.
func adoptOrphans() {}
func killAdopted()  {}
