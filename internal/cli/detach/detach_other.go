//go:build !unix

package detach

import "os/exec"

func leaveTerminal(*exec.Cmd) {}
