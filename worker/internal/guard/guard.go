// Package guard starts users' programs so that none outlives simrep, even when
// simrep is killed with no chance to clean up.
//
// On Unix a small supervisor, this same executable under another name, is the
// program's parent. It holds a pipe from simrep and kills the program when the
// pipe closes. On Linux it also adopts, and kills, descendants that left the
// program's process group. On Windows a job object does the same.
package guard

import (
	"errors"
	"os"
)

// Command describes a process to start.
type Command struct {
	Path string
	Args []string // with the program's name first
	Env  []string
	Dir  string
}

// Stdio is a process's standard input, output and error, in that order.
type Stdio [3]*os.File

// Exit says how a process ended.
type Exit struct {
	Success bool
	// How is a phrase such as "exited with status 3".
	How string
	// Lost is set when the supervisor ended first, which is no fault of the program's.
	Lost bool
}

// Process is a started program with all its descendants.
type Process struct {
	kill func()
	done chan struct{}
	exit Exit
}

// Done is closed when the program has ended and its descendants have been killed.
func (p *Process) Done() <-chan struct{} { return p.done }

// Wait blocks until Done.
func (p *Process) Wait() Exit {
	<-p.done
	return p.exit
}

// Kill ends the program and its descendants, and waits for that.
func (p *Process) Kill() Exit {
	select {
	case <-p.done:
	default:
		p.kill()
	}
	return p.Wait()
}

// watch returns a Process that is done when wait returns.
func watch(kill func(), wait func() Exit) *Process {
	p := &Process{kill: kill, done: make(chan struct{})}
	go func() {
		p.exit = wait()
		close(p.done)
	}()
	return p
}

// ErrLost reports that the supervisor ended while it was needed.
var ErrLost = errors.New("the process that supervises the program was killed")

// Guard runs one program at a time and owns a scratch folder. It is not safe
// for concurrent use.
type Guard struct {
	dir        string
	supervisor *supervisor // nil where there can be none
	current    *Process
}

// New makes a guard with an empty scratch folder under parent, or under the
// system's temporary folder if parent is empty.
func New(parent string) (*Guard, error) {
	dir, err := makeScratch(parent)
	if err != nil {
		return nil, err
	}
	return &Guard{dir: dir, supervisor: startSupervisor(dir)}, nil
}

// Dir is the scratch folder's absolute path. Close removes the folder, and so
// does the supervisor when simrep dies.
func (g *Guard) Dir() string { return g.dir }

// Start kills the previous program, if it still runs, and starts c. The caller
// closes stdio afterwards.
func (g *Guard) Start(c Command, stdio Stdio) (p *Process, err error) {
	g.stop()
	if g.supervisor != nil {
		p, err = g.supervisor.start(c, stdio)
	} else {
		p, err = startDirect(c, stdio)
	}
	g.current = p
	return p, err
}

// Close kills the program and removes the scratch folder.
func (g *Guard) Close() error {
	g.stop()
	if g.supervisor != nil {
		g.supervisor.close()
		g.supervisor = nil
	}
	return RemoveAll(g.dir)
}

func (g *Guard) stop() {
	if g.current != nil {
		g.current.Kill()
		g.current = nil
	}
}
