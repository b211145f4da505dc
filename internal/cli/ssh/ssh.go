// Package ssh runs workers on other machines through the user's own ssh.
//
// Nothing but sshd and a POSIX shell need be there. The binary travels over
// ssh's stdin, and the worker then speaks gRPC over ssh's stdin and stdout. It
// exits when they close, so nothing outlives the run, however that ends.
package ssh

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"
)

const (
	// stagger keeps many logins from reaching a jump host at once, where sshd would turn some away.
	stagger = 40 * time.Millisecond
	// greetingTime is ample for a worker that has connected to say its Hello.
	greetingTime = 2 * time.Second
	// A host that has worked is tried again soon.
	leastPause, mostPause = 250 * time.Millisecond, 30 * time.Second
	// One that never has is tried seldom, since failed logins can get an address banned.
	leastFirstPause, mostFirstPause = 10 * time.Second, 10 * time.Minute
)

// Config says where to start workers, and what to do with them. Its functions are called from any goroutine.
type Config struct {
	Hosts []Host
	// Admit takes a worker's connection to the coordinator.
	Admit func(conn net.Conn, host string)
	// Notice is told, in a sentence, of a host that cannot be used, is lost or is back.
	Notice func(text string)
	// NoneLeft is called if every host has failed without ever working.
	NoneLeft func(error)
}

// Workers is one worker on each host.
type Workers struct {
	cfg     Config
	program string
	binary  executable
	stop    context.CancelFunc
	running sync.WaitGroup

	mu         sync.Mutex
	states     map[string]state
	lastJoined time.Time
}

type state int

const (
	starting state = iota
	failed
	working
	lost
)

// executable is this program's own file, kept open in case it is replaced.
type executable struct {
	file *os.File
	size int64
	hash string
}

func openExecutable() (executable, error) {
	path, err := os.Executable()
	if err != nil {
		return executable{}, err
	}
	file, err := os.Open(path)
	if err != nil {
		return executable{}, err
	}
	sum := sha256.New()
	size, err := io.Copy(sum, file)
	if err != nil {
		return executable{}, errors.Join(err, file.Close())
	}
	return executable{file, size, hex.EncodeToString(sum.Sum(nil)[:16])}, nil
}

// Program returns the path of the user's ssh.
func Program() (string, error) {
	path, err := exec.LookPath("ssh")
	if err != nil {
		return "", errors.New("there is no `ssh` on PATH; install OpenSSH's client")
	}
	return path, nil
}

// Start begins to log in to the hosts, and does not wait for any.
func Start(cfg Config) (*Workers, error) {
	program, err := Program()
	if err != nil {
		return nil, err
	}
	binary, err := openExecutable()
	if err != nil {
		return nil, fmt.Errorf("cannot read simrep's own binary, to send it: %w", err)
	}
	ctx, stop := context.WithCancel(context.Background())
	w := &Workers{cfg: cfg, program: program, binary: binary, stop: stop, states: map[string]state{}}
	for _, h := range cfg.Hosts {
		w.states[h.Name] = starting
	}
	for i, h := range cfg.Hosts {
		w.running.Go(func() {
			if sleep(ctx, time.Duration(i)*stagger) {
				w.keepUp(ctx, h)
			}
		})
	}
	return w, nil
}

// keepUp keeps a worker on one host until ctx ends.
func (w *Workers) keepUp(ctx context.Context, h Host) {
	for pause := time.Duration(0); sleep(ctx, pause); {
		joined := false
		err := w.connect(ctx, h, func() {
			joined = true
			w.noteJoined(h)
		})
		if ctx.Err() != nil {
			return
		}
		hasWorked := w.noteEnded(h, err)
		switch {
		case errors.As(err, new(noBinary)):
			return
		case joined:
			pause = leastPause
		case hasWorked:
			pause = min(2*pause, mostPause)
		default:
			pause = min(max(4*pause, leastFirstPause), mostFirstPause)
		}
	}
}

func (w *Workers) noteJoined(h Host) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.states[h.Name] != starting {
		w.cfg.Notice(fmt.Sprintf("%s is connected now.", h.Name))
	}
	w.states[h.Name], w.lastJoined = working, time.Now()
}

// noteEnded reports whether the host has ever worked.
func (w *Workers) noteEnded(h Host, cause error) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch w.states[h.Name] {
	case working:
		w.states[h.Name] = lost
		w.cfg.Notice(fmt.Sprintf("warning: lost %s: %v. Trying it again.", h.Name, cause))
	case starting:
		w.states[h.Name] = failed
		w.cfg.Notice(fmt.Sprintf("warning: cannot use %s: %v.", h.Name, cause))
		if len(w.named(failed)) == len(w.cfg.Hosts) {
			w.cfg.NoneLeft(fmt.Errorf("no host of --ssh can be used. Check that `ssh %s true` works "+
				"without a password or a question", h.commandLine()))
		}
	}
	return w.states[h.Name] == lost
}

func (h Host) commandLine() string {
	if h.port != 0 {
		return fmt.Sprintf("-p %d %s", h.port, h.destination)
	}
	return h.destination
}

func (w *Workers) named(s state) (names []string) {
	for _, h := range w.cfg.Hosts {
		if w.states[h.Name] == s {
			names = append(names, h.Name)
		}
	}
	return names
}

// Expecting reports whether some host is still on its first login, or is being
// reconnected, and whether one has only just connected, so that the coordinator may not have heard from it.
func (w *Workers) Expecting() (now, later bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.named(starting))+len(w.named(lost)) > 0, time.Since(w.lastJoined) < greetingTime
}

// Waiting says, as a phrase, which hosts are awaited. It is empty if none is.
func (w *Workers) Waiting() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	if names := append(w.named(starting), w.named(lost)...); len(names) > 0 {
		return "connecting to " + someOf(names)
	}
	return ""
}

// Close ends the workers and waits until they have left.
func (w *Workers) Close() {
	w.stop()
	w.running.Wait()
	_ = w.binary.file.Close() // it was only read
	if names := w.named(starting); len(names) > 0 {
		w.cfg.Notice(fmt.Sprintf("The run ended before %s had joined it.", someOf(names)))
	}
}

func someOf(names []string) string {
	const most = 5
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// sleep reports whether d passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
