package worker

import (
	"errors"
	"fmt"
	"os"
)

// probeBytes is far less than any disk that is not full has free.
const probeBytes = 64 << 10

// checkScratch returns an error if the scratch folder takes no more data. A
// program that cannot write fails in its own words, though this machine is at fault.
func checkScratch(dir string) error {
	probe, err := os.CreateTemp(dir, "simrep-probe-")
	if err == nil {
		_, err = probe.Write(make([]byte, probeBytes))
		err = errors.Join(err, probe.Close(), os.Remove(probe.Name()))
	}
	if err != nil {
		return fmt.Errorf("the program failed, and the scratch folder cannot be written (%w); "+
			"free some space, or choose another with TMPDIR or --scratch", err)
	}
	return nil
}
