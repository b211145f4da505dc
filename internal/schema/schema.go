// Package schema holds the JSON Schema of the study file, from which editors
// complete and explain its keys.
package schema

import _ "embed" // for the schema

//go:embed study.schema.json
var text string

// JSON returns the schema.
func JSON() []byte { return []byte(text) }
