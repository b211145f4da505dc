//go:build !linux

package testmodel

import "os/exec"

// detach does nothing, since only on Linux is a child that leaves its process group followed.
func detach(*exec.Cmd) {}
