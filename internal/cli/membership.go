package cli

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/coordinator"
	"github.com/simrep/simrep/internal/transport"
)

// membership holds the flags that say who a coordinator is and where its data lies.
type membership struct{ data, id, peers, advertise string }

func (m *membership) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&m.data, "data", "", "the `DIR` of this coordinator's state, on a local disk")
	flags.StringVar(&m.id, "id", "", "this coordinator's `NAME` among its peers")
	flags.StringVar(&m.peers, "peers", "",
		"the founding coordinators, this one included, as a `LIST` like a=node1:7400,b=node2:7400,c=node3:7400")
	flags.StringVar(&m.advertise, "advertise", "", "the `ADDR` at which coordinators added later reach one that has "+
		"no --peers (default: the host's name and its port)")
	_ = cmd.MarkFlagRequired("data")
	_ = cmd.MarkFlagDirname("data")
}

func (m *membership) config() (coordinator.Config, error) {
	cfg := coordinator.Config{Dir: m.data, ID: m.id, Address: m.advertise}
	if m.data == "" {
		return cfg, badInputf("--data needs a folder")
	}
	if m.id != "" {
		if err := checkMemberID(m.id); err != nil {
			return cfg, badInputf("--id: %w", err)
		}
	}
	if m.advertise != "" {
		if err := checkMemberAddress(m.advertise); err != nil {
			return cfg, badInputf("--advertise: %w", err)
		}
	}
	peers, err := parsePeers(m.peers)
	if err != nil {
		return cfg, badInputf("--peers: %w", err)
	}
	cfg.Peers = peers
	if len(peers) > 0 && m.id == "" {
		return cfg, badInputf("--peers needs --id, to say which of them this is: %s", peerNames(peers))
	}
	return cfg, nil
}

// requireFounder refuses an id that the founding list does not have.
func requireFounder(cfg coordinator.Config) error {
	if len(cfg.Peers) > 0 && cfg.Peers[cfg.ID] == "" {
		return badInputf("--id %s is not among --peers (%s); to add a coordinator to a running cluster, use --join",
			cfg.ID, peerNames(cfg.Peers))
	}
	return nil
}

func peerNames(peers map[string]string) string {
	return strings.Join(slices.Sorted(maps.Keys(peers)), ", ")
}

func parsePeers(list string) (map[string]string, error) {
	peers := map[string]string{}
	for _, entry := range transport.Fields(list) {
		id, addr, found := strings.Cut(entry, "=")
		if !found {
			return nil, fmt.Errorf("%q has no name; write each as NAME=HOST:PORT, like a=node1:7400", entry)
		}
		if err := checkMemberID(id); err != nil {
			return nil, err
		}
		if err := checkMemberAddress(addr); err != nil {
			return nil, err
		}
		if peers[id] != "" || slices.Contains(slices.Collect(maps.Values(peers)), addr) {
			return nil, fmt.Errorf("%q repeats a name or an address; each coordinator needs its own", entry)
		}
		peers[id] = addr
	}
	return peers, nil
}

var memberID = regexp.MustCompile(`^[A-Za-z0-9._-]{1,64}$`)

func checkMemberID(id string) error {
	if !memberID.MatchString(id) {
		return fmt.Errorf("%q cannot name a coordinator; use 1 to 64 letters, digits, dots, dashes and underscores", id)
	}
	return nil
}

func checkMemberAddress(addr string) error {
	if err := transport.CheckAddress(addr); err != nil {
		return err
	}
	if transport.IsWildcard(addr) {
		return fmt.Errorf("%q names no machine; give the host by which the others reach it", addr)
	}
	return nil
}
