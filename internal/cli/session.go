package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"sync"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/ui/console"
	"github.com/simrep/simrep/internal/version"
)

func init() { register(newSessionCommand) }

// sessionProtocol numbers the exchange that docs/internals/session.md describes.
const sessionProtocol = 1

func newSessionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "session",
		Short: "Run the studies that the Python or R package sends",
		Long: `Read calls as lines of JSON, and answer each with lines of JSON, until stdin ends.
The Python and R packages start this command themselves.`,
		Example: `  cat calls.jsonl | simrep session`,
		Hidden:  true,
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			// Ctrl-C reaches the caller too, which alone knows whether it was meant for a call.
			// A caller that has died must not take this process with it before it has cleaned up.
			signal.Notify(make(chan os.Signal, 1), os.Interrupt, syscall.SIGPIPE)
			ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, syscall.SIGHUP)
			defer stop()
			return serveSession(ctx, cmd.InOrStdin(), cmd.OutOrStdout())
		},
	}
}

// A session serves one caller, one call at a time.
type session struct {
	events *eventStream
	// scratch is shared with the caller, and is removed when the session ends.
	scratch string
	warm    *warmCluster // nil until a call asks for it
}

// A sessionRequest is one line from the caller.
type sessionRequest struct {
	Run  *callRequest `json:"run"`
	View *viewRequest `json:"view"`
	// Cancel interrupts the latest request, and Close also ends the session.
	Cancel bool `json:"cancel"`
	Close  bool `json:"close"`
}

func serveSession(ctx context.Context, in io.Reader, out io.Writer) (err error) {
	scratch, err := os.MkdirTemp("", "simrep-session-")
	if err != nil {
		return fmt.Errorf("cannot make a scratch folder: %w. Set TMPDIR to a folder with room", err)
	}
	s := &session{events: &eventStream{encoder: json.NewEncoder(out)}, scratch: scratch}
	defer func() { err = errors.Join(err, s.coolDown(), os.RemoveAll(scratch)) }()
	s.events.send("hello", map[string]any{"protocol": sessionProtocol, "version": version.String(), "scratch": scratch})

	ctx, end := context.WithCancelCause(ctx)
	defer end(nil)
	work := make(chan func(), 1)
	go func() { end(s.read(ctx, in, work)) }()
	for {
		select {
		case next := <-work:
			next()
		case <-ctx.Done():
			if cause := context.Cause(ctx); errors.As(cause, new(*exitError)) {
				return cause
			}
			return nil
		}
	}
}

// read turns requests into work until the caller closes the session or dies.
func (s *session) read(ctx context.Context, in io.Reader, work chan<- func()) error {
	decoder, cancelLatest := json.NewDecoder(in), func() {}
	for {
		var request sessionRequest
		switch err := decoder.Decode(&request); {
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), request.Close:
			return nil
		case err != nil:
			return badInputf("a request is not the JSON that the simrep packages send: %w", err)
		case request.Cancel:
			cancelLatest()
			continue
		}
		call, cancel := context.WithCancel(ctx)
		cancelLatest = cancel
		select {
		case work <- func() { defer cancel(); s.answer(call, request) }:
		case <-ctx.Done():
			return nil
		}
	}
}

// answer ends a request with one event: its answer, or an error.
func (s *session) answer(ctx context.Context, request sessionRequest) {
	var answer any
	var err error
	switch {
	case request.Run != nil:
		answer, err = s.call(ctx, request.Run)
	case request.View != nil:
		answer, err = request.View.render()
	default:
		err = badInputf("this simrep does not know the request. Install the version that the package has")
	}
	if err == nil {
		s.events.send("answer", answer)
		return
	}
	exit := &exitError{exitFailed, err}
	errors.As(err, &exit)
	s.events.send("error", map[string]any{"message": err.Error(), "bad_input": exit.code == exitBadInput})
}

// An eventStream is the session's stdout, and stands in for a command's stderr.
type eventStream struct {
	mu      sync.Mutex
	encoder *json.Encoder
	screen  console.Screen
	drawn   []string
}

// send drops what cannot be written: the caller is gone, and stdin will end too.
func (e *eventStream) send(kind string, content any) {
	e.mu.Lock()
	defer e.mu.Unlock()
	_ = e.encoder.Encode(map[string]any{kind: content})
}

func (e *eventStream) Write(text []byte) (int, error) {
	e.send("text", string(text))
	return len(text), nil
}

func (e *eventStream) Warn(code, text string) {
	e.send("warning", map[string]string{"code": code, "message": text})
}

func (e *eventStream) Draw(lines []string) {
	e.mu.Lock()
	same := slices.Equal(lines, e.drawn)
	e.drawn = lines
	e.mu.Unlock()
	if !same {
		e.send("draw", append([]string{}, lines...))
	}
}

func (e *eventStream) Screen() console.Screen {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.screen
}

// setScreen takes a width of 0 for a log, which gets a line of progress now and then.
func (e *eventStream) setScreen(width, height int) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.screen = console.Screen{Width: max(width, 0), Height: max(height, 0), Live: width > 0}
}
