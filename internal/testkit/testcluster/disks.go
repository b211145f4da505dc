package testcluster

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Wipe removes the data folder of a coordinator that is down.
func (p *Processes) Wipe(id string) error { return os.RemoveAll(p.Data(id)) }

// FlipBit returns a fault for a coordinator that is down. It flips a bit in each copy of some text in its log.
func (p *Processes) FlipBit(text string) func(id string) error {
	return func(id string) error {
		path, flipped := filepath.Join(p.Data(id), "raft.db"), []byte(text)
		flipped[0] ^= 1
		data, err := os.ReadFile(path)
		if err != nil || !bytes.Contains(data, []byte(text)) {
			return errors.Join(fmt.Errorf("%s does not hold %q", path, text), err)
		}
		return os.WriteFile(path, bytes.ReplaceAll(data, []byte(text), flipped), 0o600)
	}
}

// SpoilLeader kills the leader, spoils its disk, and wants it back with its vote and with no help.
func (d *Drill) SpoilLeader(how string, spoil func(id string) error) {
	d.LoseLeader(how, func(id string) error { return errors.Join(d.Cluster.Kill(id), spoil(id)) }, d.Cluster.Restart)
}
