package cli

import "github.com/simrep/simrep/internal/runfolder"

// printJSON writes the output of a --json flag.
var printJSON = runfolder.EncodeJSON
