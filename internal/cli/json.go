package cli

import (
	"encoding/json"
	"io"
)

// printJSON writes the output of a --json flag.
func printJSON(w io.Writer, v any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}
