package program

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/program/output"
)

// An answer is a program's reply to one request. Its members are loosely typed,
// so that a wrong one gets a message rather than being taken for chatter.
type answer struct {
	Replication any             `json:"replication"`
	Metrics     any             `json:"metrics"`
	Series      json.RawMessage `json:"series"`
	Warnings    any             `json:"warnings"`
	Error       any             `json:"error"`
	Retry       any             `json:"retry"`
	Serving     any             `json:"serving"`
	Source      any             `json:"source"`
	Seeded      json.RawMessage `json:"seeded"`
	Loaded      json.RawMessage `json:"loaded"`
	Notice      any             `json:"notice"`

	// stdout is what the program printed since its last answer.
	stdout []byte
	// oversize stands for an answer that was too long to read.
	oversize bool
}

// A pacedReader lets answers gather in the pipe while many more are due. For a
// fast model, waking for each one would cost more than the model does.
type pacedReader struct {
	pipe io.Reader
	due  atomic.Int64
	last int // bytes in the last read
	// These are the time of the last read, and the answers that were due then.
	then    time.Time
	dueThen int64
}

func (r *pacedReader) Read(p []byte) (n int, err error) {
	const littleRead = pipeBytes / 8
	if pause := r.pause(time.Now(), r.due.Load()); r.last < littleRead {
		time.Sleep(pause)
	}
	r.last, err = r.pipe.Read(p)
	return r.last, err
}

// pause returns a wait that ends well before the program runs out of requests, to judge by its latest answers.
func (r *pacedReader) pause(now time.Time, due int64) time.Duration {
	const manyDue, shortest, longest = 100, time.Millisecond, 10 * time.Millisecond
	var each time.Duration
	if answered := r.dueThen - due; answered > 0 {
		each = now.Sub(r.then) / time.Duration(answered)
	}
	r.then, r.dueThen = now, due
	switch pause := min(each*time.Duration(min(due/2, manyDue)), longest); {
	case pause >= shortest && each < longest/2:
		return pause
	case due > manyDue:
		return shortest
	}
	return 0
}

// answerReader picks the answers out of a program's stdout.
type answerReader struct {
	log     sharedLog
	deliver func(*answer)
	// cut is set when a line has lost a start that looked like an answer's.
	cut bool
	// nearMiss is the last line, if that is no answer but ends as one does.
	nearMiss atomic.Pointer[string]
}

var replicationKey = []byte(`"replication"`)

func (r *answerReader) line(line []byte, whole bool) {
	if !whole {
		r.cut = r.cut || bytes.HasPrefix(line, []byte(`{"replication"`))
		r.log.add(line)
		return
	}
	a, start := parseAnswer(line)
	if a == nil && r.cut {
		a, start = &answer{oversize: true}, len(line)
	}
	r.cut = false
	if a == nil {
		r.log.add(line)
		r.nearMiss.Store(asNearMiss(line))
		return
	}
	r.log.add(line[:start])
	a.stdout = r.log.take()
	r.deliver(a)
}

func asNearMiss(line []byte) *string {
	const quoted = 200
	line = bytes.TrimSpace(line)
	if !bytes.HasSuffix(line, []byte("}")) {
		return nil
	}
	return new(validText(string(last(line, quoted))))
}

// parseAnswer returns the answer that ends a line, if one does, and where it starts.
func parseAnswer(line []byte) (*answer, int) {
	start := output.ObjectAtEnd(line)
	if start < 0 || !bytes.Contains(line[start:], replicationKey) {
		return nil, 0
	}
	a := new(answer)
	if output.Unmarshal(line[start:], a) != nil || a.Replication == nil {
		return nil, 0
	}
	if a.Metrics == nil && a.Error == nil && !bytes.Contains(line[start:], []byte(`"metrics"`)) {
		return nil, 0
	}
	return a, start
}

// check returns the failure that the answer reports or amounts to, if any.
func (a *answer) check(index uint64) *failure {
	if a.oversize {
		return refused("the program's answer is longer than the limit of %d MiB; "+
			"return a shorter series, or one in bins", maxLineBytes>>20)
	}
	if number, ok := output.Number(a.Replication); !ok || number != float64(index) {
		return refused("the program answered for replication %.40v when %d was due; "+
			"it must answer each request once, in order", a.Replication, index)
	}
	if a.Error == nil || a.Error == false || a.Error == "" && a.Metrics != nil {
		return nil
	}
	f := crashed("the model failed: %s", cmp.Or(fmt.Sprint(a.Error), "it gave no reason"))
	if a.Retry == false {
		f = refused("%v", a.Error)
	}
	return f
}

func (a *answer) metrics(wanted output.Wanted) (output.Metrics, *failure) {
	metrics := output.Metrics{}
	object, ok := a.Metrics.(map[string]any)
	if list, isList := a.Metrics.([]any); !ok && (!isList || len(list) > 0) { // some languages write an empty map as []
		return nil, refused(`the program's "metrics" must be an object, such as {"wait": 3.2}`)
	}
	if other := metrics.Flatten(object, wanted); other != "" {
		return nil, refused("the model's metric %s is not a number; "+
			"return one number for it, a list of them, or null if there is none",
			strconv.Quote(clip(other, 80)))
	}
	return metrics, nil
}

// The bounds on the warnings of one replication.
const (
	maxWarnings     = 16
	maxCodeBytes    = 40
	maxWarningBytes = 1 << 10
)

func (a *answer) notes(index uint64) (notes []*pb.Note) {
	list, _ := a.Warnings.([]any)
	for _, item := range list[:min(len(list), maxWarnings)] {
		message, _ := item.(string)
		code := warning.Model
		if object, ok := item.(map[string]any); ok {
			message, _ = object["message"].(string)
			if own, _ := object["code"].(string); own != "" {
				code = own
			}
		}
		notes = append(notes, &pb.Note{
			Replication: index, Code: clip(code, maxCodeBytes), Message: clip(message, maxWarningBytes),
		})
	}
	return notes
}
