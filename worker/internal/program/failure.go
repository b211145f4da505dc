package program

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// How often a replication is tried in all. A timeout gets one more try, in case
// the machine was only asleep or overloaded.
const (
	attemptsAfterCrash   = 3
	attemptsAfterTimeout = 2
	// Under `on_failure: skip` failures are expected, and a timeout is not tried again.
	attemptsBeforeSkip = 2

	maxCauseBytes = 2 << 10
)

// A failure is the model's doing, where any other error is the machine's.
type failure struct {
	cause string
	// allowed is the most attempts that such a failure gets, and attempts is how many it has had.
	allowed, attempts int
	printed           transcript
	// fatal marks a mistake in the study or the program, which `on_failure: skip` does not pass over.
	fatal    bool
	timedOut bool
	// survived says that the program's process is fit for the next request.
	survived bool
}

func (f *failure) Error() string { return f.cause }

// crashed is a failure that may not come again.
func crashed(format string, args ...any) *failure {
	return &failure{cause: clip(fmt.Sprintf(format, args...), maxCauseBytes), allowed: attemptsAfterCrash}
}

// refused is a failure that a retry cannot mend.
func refused(format string, args ...any) *failure {
	f := crashed(format, args...)
	f.allowed, f.fatal = 1, true
	return f
}

// unreadable is the failure of a command that ended well, and left no results that can be read.
func unreadable(err error) *failure {
	f := crashed("%v", err)
	f.allowed = 1
	return f
}

func timedOut(what string, limit time.Duration) *failure {
	f := crashed("timeout: %s within %v, so it was ended with all its child processes; "+
		"raise `timeout` if it needs longer", what, limit)
	f.allowed, f.timedOut = attemptsAfterTimeout, true
	return f
}

func (f *failure) with(printed transcript) *failure {
	f.printed = printed
	return f
}

// hints explain the errors of interpreters and libraries whose cause is hard to see. The first that matches is given.
var hints = []struct {
	sign *regexp.Regexp
	text string
}{
	{regexp.MustCompile(`\x{FEFF}|<U\+FEFF>`),
		"A file of the model seems to start with a byte-order mark. Save it as UTF-8 without one."},
	{regexp.MustCompile(`\r: |\$'.*\\r'|Illegal option -$`),
		"A script of the model seems to have Windows line ends. Save it with Unix ones."},
	{regexp.MustCompile(`No module named|there is no package called`),
		"Install that package for the interpreter that the model is run with, which is the first on the worker's PATH " +
			"unless `run` gives a path. The model runs in a copy of its `files`, so list a module of your own there."},
	{regexp.MustCompile(`No such file or directory|cannot find the (file|path)`),
		"The model runs in a copy of its `files`. If what it lacks is a file of your own, list it there."},
}

// batch words the failure. Paths within dir, the model's folder, are shown as the user knows them.
func (f *failure) batch(index uint64, dir string) *pb.Batch {
	message := f.cause
	if f.attempts > 1 {
		message += fmt.Sprintf(" (tried %d times with the same random numbers)", f.attempts)
	}
	message += f.printed.ending()
	if dir != "" {
		message = strings.ReplaceAll(message, dir+string(filepath.Separator), "")
	}
	for _, hint := range hints {
		if hint.sign.MatchString(message) {
			message += "\n" + hint.text
			break
		}
	}
	b := &pb.Batch{First: index, Count: 1, Failure: validText(message)}
	if text := f.printed.log(); len(text) > 0 {
		b.Logs = []*pb.Log{{Replication: index, Text: text}}
	}
	return b
}

// clip shortens a model's text, and makes it fit for a protobuf string.
func clip(text string, most int) string {
	if len(text) > most {
		text = text[:most] + "..."
	}
	return validText(text)
}

func validText(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }
