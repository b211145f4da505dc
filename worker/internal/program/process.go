package program

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"time"

	"github.com/simrep/simrep/worker/internal/guard"
	"github.com/simrep/simrep/worker/internal/program/output"
)

const (
	// maxLineBytes is the longest line of stdout that is sure to be read whole, and so the longest answer.
	maxLineBytes = 64 << 20
	pipeBytes    = 64 << 10
	// drainLimit bounds the wait for the pipes of an ended process, which a
	// descendant that is out of reach may hold open.
	drainLimit = 5 * time.Second
)

// A process is a started program with our ends of its pipes.
type process struct {
	*guard.Process
	stdin, stdout *os.File
	stderr        *capture
	// printed is the stdout of a process that is run by complete.
	printed sharedLog
	// read is closed when stdout has been read to its end.
	read chan struct{}
}

func startProcess(g *guard.Guard, c guard.Command) (*process, error) {
	var ours, theirs guard.Stdio
	defer func() { closeAll(theirs[:]...) }()
	var errs [3]error
	theirs[0], ours[0], errs[0] = os.Pipe()
	ours[1], theirs[1], errs[1] = os.Pipe()
	ours[2], theirs[2], errs[2] = os.Pipe()
	var started *guard.Process
	err := errors.Join(errs[:]...)
	if err == nil {
		started, err = g.Start(c, theirs)
	}
	if err != nil {
		closeAll(ours[:]...)
		return nil, err
	}
	return &process{
		Process: started, stdin: ours[0], stdout: ours[1], stderr: newCapture(ours[2]), read: make(chan struct{}),
	}, nil
}

// closeAll closes pipes, which lose nothing by failing to. They may be nil or closed.
func closeAll(pipes ...*os.File) {
	for _, pipe := range pipes {
		_ = pipe.Close()
	}
}

// readLines calls each for every line of stdout, in a goroutine of its own. A
// very long line comes in parts, all but the last with whole unset. The bytes
// are valid during the call only.
func (p *process) readLines(stdout io.Reader, each func(line []byte, whole bool)) {
	go func() {
		defer close(p.read)
		splitLines(stdout, maxLineBytes, each)
	}()
}

func splitLines(r io.Reader, most int, each func(line []byte, whole bool)) {
	in := bufio.NewReaderSize(r, pipeBytes)
	var long []byte
	for {
		piece, err := in.ReadSlice('\n')
		if errors.Is(err, bufio.ErrBufferFull) {
			long = append(long, piece...)
			// Only a JSON object is worth keeping from a line this long.
			skip := bytes.IndexByte(long, '{')
			if skip < 0 {
				skip = len(long)
			}
			skip = max(skip, len(long)-most)
			if skip > 0 {
				each(long[:skip], false)
				long = long[skip:]
			}
			continue
		}
		if len(long) > 0 {
			piece, long = append(long, piece...), nil
		}
		if len(piece) > 0 {
			each(piece, true)
		}
		if err != nil {
			return
		}
	}
}

// finish kills what is left of the process, and returns once its output has all been read.
func (p *process) finish() guard.Exit {
	exit := p.Kill()
	closeAll(p.stdin)
	giveUp := time.AfterFunc(drainLimit, func() { closeAll(p.stdout, p.stderr.pipe) })
	<-p.read
	<-p.stderr.done
	giveUp.Stop()
	closeAll(p.stdout, p.stderr.pipe)
	return exit
}

var errTimeout = errors.New("timeout")

// complete runs a process that takes no input to its end, or until ctx or the
// timeout ends. It calls each, if not nil, for every whole line of stdout.
func (p *process) complete(
	ctx context.Context, timeout time.Duration, each func([]byte),
) (guard.Exit, transcript, error) {
	closeAll(p.stdin)
	p.readLines(output.Narrowed(p.stdout), func(line []byte, whole bool) {
		p.printed.add(line)
		if whole && each != nil {
			each(line)
		}
	})
	limit := newDeadline(timeout)
	defer limit.Stop()
	var err error
	select {
	case <-p.Done():
	case <-limit.C:
		err = errTimeout
	case <-ctx.Done():
		err = ctx.Err()
	}
	exit := p.finish()
	if exit.Lost {
		err = guard.ErrLost
	}
	return exit, transcript{p.printed.take(), p.stderr.take()}, err
}

// newDeadline returns a timer that never fires if the timeout is 0.
func newDeadline(timeout time.Duration) *time.Timer {
	timer := time.NewTimer(time.Hour)
	timer.Stop()
	if timeout > 0 {
		timer.Reset(timeout)
	}
	return timer
}

// capture keeps a bounded log of a pipe, which it reads without pause so that the writer never blocks.
type capture struct {
	pipe *os.File
	done chan struct{}

	// The log's mutex guards the buffer too.
	sharedLog
	buffer []byte
}

func newCapture(pipe *os.File) *capture {
	c := &capture{pipe: pipe, done: make(chan struct{}), buffer: make([]byte, pipeBytes)}
	go func() {
		defer close(c.done)
		c.follow()
	}()
	return c
}
