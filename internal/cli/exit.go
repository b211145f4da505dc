package cli

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/simrep/simrep/internal/ui/escape"
)

// The exit codes. An error that names none gives exitFailed.
const (
	exitFailed      = 1
	exitBadInput    = 2
	exitLimit       = 3
	exitDiffers     = 4
	exitInfeasible  = 5
	exitInterrupted = 130
)

// An exitError ends the program with a code. Without a cause it prints nothing.
type exitError struct {
	code  int
	cause error
}

func (e *exitError) Error() string { return fmt.Sprint(e.cause) }
func (e *exitError) Unwrap() error { return e.cause }

// badInput marks a fault in a study, file or flag, found before anything ran.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return &exitError{exitBadInput, err}
}

func badInputf(format string, args ...any) error {
	return badInput(fmt.Errorf(format, args...))
}

// exitCode prints a command's error and returns the code that it calls for.
func exitCode(ctx context.Context, err error, stderr io.Writer) int {
	if err == nil {
		return 0
	}
	exit := &exitError{exitFailed, err}
	if !errors.As(err, &exit) && ctx.Err() != nil {
		exit = &exitError{exitInterrupted, errors.New("interrupted")}
	}
	if exit.cause != nil {
		_, _ = fmt.Fprintln(stderr, "simrep:", escape.Lines(exit.cause.Error()))
	}
	return exit.code
}
