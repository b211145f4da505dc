// Package output reads the metrics that a user's model prints or writes to a file.
package output

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/datafile/charset"
)

// MaxFileBytes bounds a file of results.
const MaxFileBytes = 256 << 20

// Metrics holds values by the model's own names for them. NaN is a missing value.
type Metrics map[string]float64

// ReadFile reads the file at a place, in the format that its name's ending
// gives. Errors call it by the name.
func ReadFile(name, place string, wanted Wanted, revisedTables bool) (*Reading, error) {
	if info, err := os.Stat(place); err == nil && info.Size() > MaxFileBytes {
		return nil, fmt.Errorf("%s has %d MiB; the limit for a file of results is %d. Write only the results to it",
			name, info.Size()>>20, MaxFileBytes>>20)
	}
	data, err := os.ReadFile(place)
	if err != nil {
		return nil, err
	}
	format := strings.ToLower(path.Ext(name))
	if format == ".csv" || format == ".tsv" {
		return readTableUnder(revisedTables, name, data, wanted)
	}
	if bytes.HasPrefix(data, []byte("SQLite format")) {
		return nil, fmt.Errorf("%s is an SQLite file; have the model write its results as text", name)
	}
	content, err := charset.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	switch format {
	case ".json":
		return readJSON(name, content, wanted)
	case ".sca":
		return readScalars(name, content, wanted)
	case ".xml":
		return readXML(name, content, wanted)
	}
	printed := NewPrinted(wanted)
	for line := range strings.Lines(content) {
		printed.Line(line)
	}
	if printed.doubt != "" { // a file of results has no log in it
		return nil, fmt.Errorf("%s: the command %s", name, printed.doubt)
	}
	return printed.Reading()
}

var (
	decimal = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?$`)
	// missing covers the spellings of C libraries, Python, R, Java and JSON.
	missing    = regexp.MustCompile(`(?i)^([-+]?(nan(\(\w*\))?|inf|infinity|1\.#(inf|ind|qnan)0*)|na|n/a|null|none)$`)
	fortranExp = strings.NewReplacer("d", "e", "D", "e")
)

// number reads a value as programs print it.
func number(s string) (float64, bool) {
	if !decimal.MatchString(s) {
		return math.NaN(), missing.MatchString(s)
	}
	x, err := strconv.ParseFloat(fortranExp.Replace(s), 64)
	if errors.Is(err, strconv.ErrRange) {
		return math.NaN(), true
	}
	return x, err == nil
}
