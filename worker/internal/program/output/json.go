package output

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/batch"
)

// ObjectAtEnd returns where the JSON object that ends a line starts, or -1 if
// the line's brackets make none. Any text may come before it.
func ObjectAtEnd(line []byte) int {
	line = bytes.TrimRight(line, " \t\r\n")
	if len(line) == 0 || line[len(line)-1] != '}' {
		return -1
	}
	depth, inString := 0, false
	for i := len(line) - 1; i >= 0; i-- {
		switch c := line[i]; {
		case c == '"':
			backslashes := i - len(bytes.TrimRight(line[:i], `\`))
			inString = inString != (backslashes%2 == 0)
		case inString:
		case c == '}':
			depth++
		case c == '{':
			depth--
			if depth == 0 {
				return i
			}
		}
	}
	return -1
}

var stringOrNonFinite = regexp.MustCompile(`"(\\.|[^"\\])*"|(?i)[-+]?\b(nan|infinity|inf|na)\b`)

// Unmarshal is json.Unmarshal, but keeps numbers as json.Number, and reads as
// null the bare NaN and Infinity that Python and printf write.
func Unmarshal(data []byte, v any) error {
	err := unmarshal(data, v)
	if _, malformed := errors.AsType[*json.SyntaxError](err); !malformed {
		return err
	}
	return unmarshal(stringOrNonFinite.ReplaceAllFunc(data, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return []byte("null")
	}), v)
}

func unmarshal(data []byte, v any) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if err := decoder.Decode(v); err != nil {
		return err
	}
	if len(bytes.TrimSpace(data[decoder.InputOffset():])) > 0 {
		return errors.New("more follows the first value")
	}
	return nil
}

// Number returns a value from Unmarshal as a number: true is 1 and null is missing.
func Number(value any) (float64, bool) {
	switch v := value.(type) {
	case nil:
		return math.NaN(), true
	case bool:
		if v {
			return 1, true
		}
		return 0, true
	case json.Number:
		x, err := strconv.ParseFloat(string(v), 64)
		if err != nil {
			return math.NaN(), true // beyond the largest float
		}
		return x, true
	case string:
		return number(v)
	case []any:
		if len(v) == 1 { // R has no scalars, and its JSON writers say so
			return Number(v[0])
		}
	}
	return 0, false
}

// Flatten adds to m the numbers of a program's answer: those of inner objects as outer.inner, and those of
// lists as name.0, name.1 and so on. It returns the first name, in sorted order, of a wanted value that is no number.
func (m Metrics) Flatten(object map[string]any, wanted Wanted) (other string) {
	f := flattener{wanted: wanted, lists: true, put: func(name string, x float64) { m[name] = x }}
	f.object("", object, false)
	return f.other
}

// curveOf returns infected for infected.3, and "" for a name that is no point of a curve.
func curveOf(name string) string {
	stem := strings.TrimRight(name, "0123456789")
	if stem == name || !strings.HasSuffix(stem, ".") {
		return ""
	}
	return stem[:len(stem)-1]
}

type flattener struct {
	wanted Wanted
	// lists is unset if lists count only where they are asked for.
	lists bool
	put   func(name string, x float64)
	count int
	other string
}

// object takes an object's members. within says that it is part of a curve that is wanted whole.
func (f *flattener) object(prefix string, object map[string]any, within bool) {
	// In sorted order, so that "a.b" and a's "b" always settle the same way.
	for _, key := range slices.Sorted(maps.Keys(object)) {
		f.value(prefix+key, object[key], within && key != "" && strings.Trim(key, "0123456789") == "")
	}
}

func (f *flattener) value(name string, value any, within bool) {
	within = within || f.wanted[name] || f.wanted[curveOf(name)]
	x, isNumber := Number(value)
	wanted := within || f.wanted.has(name)
	list, isList := value.([]any)
	switch inner, isObject := value.(map[string]any); {
	case f.count > batch.MaxColumns: // the caller refuses that many
	case isObject:
		f.object(name+".", inner, within)
	case isNumber && wanted:
		f.count++
		f.put(name, x)
	case isList && (f.lists || f.wanted != nil):
		for i, item := range list {
			f.value(name+"."+strconv.Itoa(i), item, within)
		}
	case wanted && f.other == "":
		f.other = name
	}
}

// add takes the numbers of a command's object. Text and lists are left out,
// unless the study asks for them by name.
func (r *Reading) add(object map[string]any) error {
	// A command may print what a program answers.
	if inner, ok := object["metrics"].(map[string]any); ok {
		delete(object, "metrics")
		maps.Copy(object, inner)
	}
	f := flattener{wanted: r.wanted, put: func(name string, x float64) {
		if r.wanted.has(name) {
			r.put(name, x, "")
		} else {
			r.Metrics[name] = x // a point of a curve
		}
	}}
	f.object("", object, false)
	if f.other != "" && r.wanted != nil {
		return fmt.Errorf("the value of %.80q is not a number", f.other)
	}
	return nil
}

func readJSON(name, content string, wanted Wanted) (*Reading, error) {
	var value any
	if err := Unmarshal([]byte(content), &value); err != nil {
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			err = errors.New("it is empty or cut short; have the model close it before it ends")
		}
		return nil, fmt.Errorf("%s is not JSON: %w", name, err)
	}
	if rows, ok := value.([]any); ok && len(rows) == 1 { // a data frame of one row
		value = rows[0]
	}
	object, ok := value.(map[string]any)
	if !ok {
		return nil, fmt.Errorf(`%s must hold one JSON object, such as {"wait": 3.2}`, name)
	}
	r := newReading(wanted)
	if err := r.add(object); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return r, nil
}
