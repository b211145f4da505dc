package cli

import "github.com/simrep/simrep/internal/folder"

// printJSON writes the output of a --json flag.
var printJSON = folder.EncodeJSON
