//go:build unix

package testcluster

import "syscall"

const freeze, thaw = syscall.SIGSTOP, syscall.SIGCONT
