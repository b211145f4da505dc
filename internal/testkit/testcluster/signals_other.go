//go:build !unix

package testcluster

import "syscall"

// Sending these fails: there are no such signals here.
const freeze, thaw = syscall.Signal(-1), syscall.Signal(-1)
