package program

import (
	"bytes"
	"fmt"
	"strings"
	"sync"
)

const (
	// loggedReplications is how many of a task's first replications keep their
	// logs. A later one does so only if it fails.
	loggedReplications = 200
	// logEndBytes is kept from each end of a replication's stdout, and of its stderr.
	logEndBytes = 4 << 10
	// A failure's message quotes at most this much of the end of the log.
	quotedLines = 20
	quotedBytes = 2 << 10
)

// boundedLog keeps the start and the end of what is written to it.
type boundedLog struct {
	head, tail []byte
	total      int64
}

func (l *boundedLog) add(p []byte) {
	l.total += int64(len(p))
	n := min(len(p), logEndBytes-len(l.head))
	l.head, p = append(l.head, p[:n]...), p[n:]
	l.tail = append(l.tail, last(p, logEndBytes)...)
	if len(l.tail) > 2*logEndBytes {
		l.tail = append(l.tail[:0], last(l.tail, logEndBytes)...)
	}
}

// take returns the text and empties the log.
func (l *boundedLog) take() []byte {
	text, tail := l.head, last(l.tail, logEndBytes)
	if gap := l.total - int64(len(text)+len(tail)); gap > 0 {
		text = fmt.Appendf(text, "\n[%d bytes left out]\n", gap)
	}
	*l = boundedLog{}
	return append(text, tail...)
}

// A sharedLog is a boundedLog that one goroutine writes while another looks at it.
type sharedLog struct {
	mu  sync.Mutex
	log boundedLog
}

func (l *sharedLog) add(p []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.log.add(p)
}

func (l *sharedLog) take() []byte {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.log.take()
}

// peek is take without the emptying.
func (l *sharedLog) peek() []byte {
	l.mu.Lock()
	defer l.mu.Unlock()
	duplicate := boundedLog{bytes.Clone(l.log.head), l.log.tail, l.log.total}
	return duplicate.take()
}

func last[T any](s []T, n int) []T { return s[max(len(s)-n, 0):] }

// A transcript is what a model printed during one replication, apart from its answer.
type transcript struct{ stdout, stderr []byte }

func (t transcript) log() []byte {
	if len(t.stdout) == 0 || len(t.stderr) == 0 {
		return append(t.stdout, t.stderr...)
	}
	return fmt.Appendf(nil, "%s\n[stderr]\n%s", bytes.TrimSuffix(t.stdout, []byte("\n")), t.stderr)
}

// ending quotes the last lines, for a failure's message.
func (t transcript) ending() string {
	name, lines := t.lastLines(quotedLines)
	if len(lines) == 0 {
		return ""
	}
	return "\nThe end of its " + name + ":\n  " + strings.Join(lines, "\n  ")
}

// lastLines returns the end of stderr, or of stdout if there is none, and which it is.
func (t transcript) lastLines(most int) (name string, lines []string) {
	name, text := "stderr", bytes.TrimRight(t.stderr, " \t\r\n")
	if len(text) == 0 {
		name, text = "stdout", bytes.TrimRight(t.stdout, " \t\r\n")
	}
	if len(text) == 0 {
		return name, nil
	}
	return name, last(strings.Split(strings.ReplaceAll(string(last(text, quotedBytes)), "\r\n", "\n"), "\n"), most)
}
