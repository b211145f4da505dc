//go:build unix

package guard

import (
	"encoding/gob"
	"errors"
	"os"
	"os/signal"
	"syscall"
)

// The supervisor takes over before main, so that every executable that links
// this package can be one, and before the costly packages are initialised.
func init() {
	scratch := os.Getenv(scratchVariable)
	if len(os.Args) != 1 || os.Args[0] != supervisorName || scratch == "" {
		return
	}
	supervise()
	_ = RemoveAll(scratch)
	syscall.Exit(0)
}

// supervise carries out orders until simrep is gone.
func supervise() {
	syscall.CloseOnExec(socketDescriptor)
	adoptOrphans()
	// A report to a dead simrep must fail rather than end this process.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	stop := make(chan os.Signal, 1)
	signal.Notify(stop, syscall.SIGTERM, syscall.SIGINT, syscall.SIGHUP)

	orders := readOrders()
	encoder := gob.NewEncoder(os.Stdout)
	send := func(r report) { _ = encoder.Encode(r) } // then the orders end too
	send(report{})

	var program *Process
	var done <-chan struct{}
	defer func() {
		if program != nil {
			program.Kill()
		}
	}()
	for {
		select {
		case <-stop:
			return
		case <-done:
			send(report{Exit: program.Wait()})
			program, done = nil, nil
		case o, ok := <-orders:
			switch {
			case !ok:
				return
			case o.Start != nil:
				var started report
				program, started = startAdopting(*o.Start)
				if program != nil {
					done = program.Done()
				}
				send(started)
			case program != nil:
				program.Kill()
			}
		}
	}
}

func readOrders() <-chan order {
	orders := make(chan order)
	go func() {
		defer close(orders)
		decoder := gob.NewDecoder(os.Stdin)
		for {
			var o order
			if decoder.Decode(&o) != nil {
				return
			}
			orders <- o
		}
	}()
	return orders
}

// startAdopting starts c and answers for every child of this process until c has ended.
func startAdopting(c Command) (*Process, report) {
	stdio, err := receiveStdio()
	if err != nil {
		return nil, failedStart(err)
	}
	p, err := spawn(c, stdio)
	for _, f := range stdio {
		_ = f.Close()
	}
	if err != nil {
		return nil, failedStart(err)
	}
	pid := p.Pid
	kill := func() {
		_ = p.Kill() // in case it has left its own group
		killGroup(pid)
	}
	return watch(kill, func() Exit {
		status := reapUntil(pid)
		_ = p.Release()
		killGroup(pid)
		killAdopted()
		return describe(status)
	}), report{Pid: pid}
}

func failedStart(err error) report {
	errno, ok := errors.AsType[syscall.Errno](err)
	if !ok {
		errno = syscall.EINVAL
	}
	return report{Errno: errno}
}

// reapUntil collects ended children, adopted ones too, until pid is among them.
func reapUntil(pid int) syscall.WaitStatus {
	for {
		var status syscall.WaitStatus
		ended, err := syscall.Wait4(-1, &status, 0, nil)
		if ended == pid || errors.Is(err, syscall.ECHILD) {
			return status
		}
	}
}

func receiveStdio() (Stdio, error) {
	var stdio Stdio
	control := make([]byte, syscall.CmsgSpace(4*len(stdio)))
	_, n, _, _, err := syscall.Recvmsg(socketDescriptor, make([]byte, 1), control, 0)
	if err != nil {
		return stdio, err
	}
	messages, err := syscall.ParseSocketControlMessage(control[:n])
	if err != nil || len(messages) != 1 {
		return stdio, syscall.EBADMSG
	}
	fds, err := syscall.ParseUnixRights(&messages[0])
	if err != nil || len(fds) != len(stdio) {
		return stdio, syscall.EBADMSG
	}
	for i, fd := range fds {
		syscall.CloseOnExec(fd)
		stdio[i] = os.NewFile(uintptr(fd), "stdio")
	}
	return stdio, nil
}
