package testmodel

import (
	"os/exec"
	"syscall"
)

// detach makes a child leave the process group, as a daemon does.
func detach(child *exec.Cmd) { child.SysProcAttr = &syscall.SysProcAttr{Setsid: true} }
