// Package schema holds the JSON Schema of the study file, from which editors
// complete and explain its keys. A test in package study keeps it true.
package schema

import (
	"bytes"
	_ "embed" // for the schema
	"encoding/json"
	"fmt"

	"github.com/goccy/go-yaml"
)

// The schema is kept as YAML, which is a third as long.
//
//go:embed study.yaml
var source []byte

// JSON returns the schema.
func JSON() []byte {
	var indented bytes.Buffer
	compact, err := yaml.YAMLToJSON(source)
	if err == nil {
		err = json.Indent(&indented, compact, "", "  ")
	}
	if err != nil {
		panic(fmt.Errorf("the embedded schema is broken: %w", err))
	}
	return indented.Bytes()
}
