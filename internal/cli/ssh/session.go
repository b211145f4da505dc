package ssh

import (
	"bufio"
	"context"
	"crypto/rand"
	_ "embed" // for start.sh
	"errors"
	"fmt"
	"io"
	"net"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/simrep/simrep/internal/cli/detach"
	"github.com/simrep/simrep/internal/version"
)

//go:embed start.sh
var startScript string

const (
	// loginTimeout covers the login and the shell's startup files.
	loginTimeout = time.Minute
	// exitTimeout is how long a worker has to clean up, once its connection is closed.
	exitTimeout = 3 * time.Second
	// keptStderr is how much of the end of ssh's stderr is kept.
	keptStderr = 1 << 10
)

// options make ssh fail where it would ask, notice a dead peer, and drop what
// a user's config has for interactive logins.
var options = []string{
	"-T", "-x", "-o", "BatchMode=yes", "-o", "ConnectTimeout=20",
	"-o", "ServerAliveInterval=10", "-o", "ServerAliveCountMax=3",
	"-o", "ClearAllForwardings=yes", "-o", "RemoteCommand=none", "-o", "PermitLocalCommand=no",
}

// A noBinary is a host on which no simrep can run. Trying again does not help.
type noBinary struct{ platform string }

func (e noBinary) Error() string {
	const where = "on its PATH or in ~/.local/bin there"
	if e.platform != version.Platform() {
		return fmt.Sprintf("it is %s, and this simrep is for %s; put a simrep of this version for %[1]s %[3]s",
			e.platform, version.Platform(), where)
	}
	return "this simrep cannot be stored or started there, in ~/.cache or the temporary folder; " +
		"free some space, or put a simrep of this version that runs " + where
}

// A session is one run of ssh.
type session struct {
	*Workers
	host   Host
	stdin  io.WriteCloser
	stdout frameReader
	stderr lastLine
}

// connect runs a worker on a host until the connection or ctx ends, and returns why it did.
func (w *Workers) connect(ctx context.Context, h Host, joined func()) error {
	// A worker that has started is asked to leave, by the end of its stdin. Until then ssh is just killed.
	running, kill := context.WithCancelCause(context.Background())
	defer kill(nil)
	spare := context.AfterFunc(ctx, func() { kill(ctx.Err()) })
	defer spare()

	s := &session{Workers: w, host: h}
	cmd, err := s.start(running)
	if err != nil {
		return err
	}
	first, err := s.install(time.AfterFunc(loginTimeout, func() {
		kill(fmt.Errorf("no answer within %v", loginTimeout))
	}))
	if err == nil && spare() {
		joined()
		s.relay(ctx, first, func() { time.AfterFunc(exitTimeout, func() { kill(nil) }) })
	}
	_ = s.stdin.Close()
	defer time.AfterFunc(exitTimeout, func() { kill(nil) }).Stop()
	exit := cmd.Wait()
	switch cause := context.Cause(running); {
	case errors.As(err, new(noBinary)):
		return err
	case cause != nil && !errors.Is(cause, context.Canceled):
		return cause
	case err != nil && s.stderr.String() != "":
		return errors.New(s.stderr.String())
	case exit != nil:
		return fmt.Errorf("ssh ended (%w)", exit)
	case err != nil:
		return errors.New("the login ended without starting sh; the host must give a shell")
	}
	return errors.New("its worker stopped")
}

func (s *session) start(ctx context.Context) (*exec.Cmd, error) {
	args := append([]string{}, options...)
	if s.host.port != 0 {
		args = append(args, "-p", strconv.Itoa(s.host.port))
	}
	// Every login shell understands this command, and sh takes the rest from stdin.
	// Without a terminal a jump host, to which ssh does not pass BatchMode, cannot ask for a password either.
	cmd := detach.Command(ctx, s.program, append(args, "--", s.host.destination, "exec sh -s")...)
	cmd.Stderr = &s.stderr
	var err error
	s.stdin, err = cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _, _ = stdout.Close(), s.stdin.Close() })
	s.stdout = frameReader{r: bufio.NewReaderSize(stdout, 64<<10), mark: "z" + rand.Text()[:11]}
	return cmd, cmd.Start()
}

// install sees start.sh through, and returns the worker's first bytes.
func (s *session) install(login *time.Timer) ([]byte, error) {
	defer login.Stop()
	slots := ""
	if s.host.Slots > 0 {
		slots = strconv.Itoa(s.host.Slots)
	}
	// ParseHosts lets no quote into a name. If a write fails, so does the next read.
	_, _ = fmt.Fprintf(s.stdin, "mark=%s hash=%s size=%d platform=%s name='%s' slots=%s\n%s", s.stdout.mark,
		s.binary.hash, s.binary.size, version.Platform(), s.host.Name, slots,
		strings.ReplaceAll(startScript, "\r\n", "\n"))
	platform := ""
	for {
		line, data, err := s.stdout.next()
		if err != nil || line == "" {
			return data, err
		}
		login.Stop()
		switch word, rest, _ := strings.Cut(line, " "); word {
		case "platform":
			platform = rest
		case "send":
			_, _ = io.Copy(s.stdin, io.NewSectionReader(s.binary.file, 0, s.binary.size))
		case "lacking":
			return nil, noBinary{platform}
		}
	}
}

// relay joins the worker to the coordinator until ssh's stdout ends. It calls leaving once ssh's stdin is closed.
func (s *session) relay(ctx context.Context, data []byte, leaving func()) {
	ours, coordinators := net.Pipe()
	hangUp := sync.OnceFunc(func() {
		_, _ = ours.Close(), s.stdin.Close()
		leaving()
	})
	defer context.AfterFunc(ctx, hangUp)()
	var sending sync.WaitGroup
	defer sending.Wait()
	defer hangUp()
	s.cfg.Admit(coordinators, s.host.Name)
	sending.Go(func() {
		_, _ = io.Copy(s.stdin, ours) // however it ends, the connection is over
		hangUp()
	})
	for err := error(nil); err == nil; _, data, err = s.stdout.next() {
		_, _ = ours.Write(data) // after a hang-up, reading goes on until the worker has left
	}
}

// lastLine keeps the last line that is written to it. ssh gives its reason there, after any banner.
type lastLine struct{ tail []byte }

func (l *lastLine) Write(text []byte) (int, error) {
	l.tail = append(l.tail, text...)
	l.tail = l.tail[max(len(l.tail)-keptStderr, 0):]
	return len(text), nil
}

func (l *lastLine) String() string {
	text := strings.TrimSpace(string(l.tail))
	return strings.TrimRight(text[strings.LastIndexAny(text, "\r\n")+1:], ".")
}
