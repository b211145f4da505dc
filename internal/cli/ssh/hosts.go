package ssh

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/simrep/simrep/internal/datafile/charset"
	"github.com/simrep/simrep/worker"
)

const (
	// MaxHosts limits the hosts of one run. Each takes a process on this machine.
	MaxHosts = 1000
	// maxFileBytes limits a file of hosts, and maxNameBytes one host's name.
	maxFileBytes = 1 << 20
	maxNameBytes = 200
)

// A Host is a machine to work on.
type Host struct {
	// Name is what the user wrote, less the slots.
	Name string
	// Slots is 0 for all of its CPUs.
	Slots int

	destination string
	port        int
}

// A name can start with no dash and holds nothing that a shell expands, since
// ssh passes it to one in a ProxyCommand.
var (
	userName = regexp.MustCompile(`^[\pL\pN_][\pL\pN_.@+-]*$`)
	hostName = regexp.MustCompile(`^[\pL\pN_][\pL\pN_.%+-]*$`)
)

// ParseHosts reads a list such as "a,user@b/8,@hosts.txt". A host that is named
// twice, as batch systems' node files do, gets one worker with the sum of the slots given.
func ParseHosts(list string) ([]Host, error) {
	var hosts hostSet
	for item := range strings.SplitSeq(list, ",") {
		item = strings.TrimSpace(item)
		add := hosts.add
		if strings.HasPrefix(item, "@") {
			item, add = item[1:], hosts.addFile
		}
		if err := add(item); err != nil {
			return nil, err
		}
	}
	if len(hosts) == 0 {
		return nil, errors.New("no host is named; write them as in a,user@b/8,@hosts.txt")
	}
	return hosts, nil
}

type hostSet []Host

func (s *hostSet) add(item string) error {
	if item == "" {
		return nil
	}
	h, err := parseHost(item)
	if err != nil {
		return fmt.Errorf("%.80q %w", item, err)
	}
	for i, other := range *s {
		if other.Name == h.Name {
			(*s)[i].Slots = min(other.Slots+h.Slots, worker.MaxSlots)
			return nil
		}
	}
	if len(*s) == MaxHosts {
		return fmt.Errorf("more than %d hosts are named, which is the limit; "+
			"for more, start `simrep worker` on them and use --listen", MaxHosts)
	}
	*s = append(*s, h)
	return nil
}

func (s *hostSet) addFile(path string) error {
	text, err := readHostFile(path)
	if err != nil {
		return fmt.Errorf("cannot read the hosts in %q: %w", path, err)
	}
	named := false
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		for item := range strings.SplitSeq(line, ",") {
			item = strings.TrimFunc(item, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
			named = named || item != ""
			if err := s.add(item); err != nil {
				return fmt.Errorf("%s, line %d: %w", path, i+1, err)
			}
		}
	}
	if !named {
		return fmt.Errorf("%s names no host; write one on each line", path)
	}
	return nil
}

func readHostFile(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", errors.Unwrap(err)
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err != nil {
		return "", err
	}
	if len(data) > maxFileBytes {
		return "", fmt.Errorf("it is larger than %d MiB, which is the limit", maxFileBytes>>20)
	}
	return charset.Decode(data)
}

// parseHost returns an error that reads on from the item.
func parseHost(item string) (Host, error) {
	name, slots, hasSlots := strings.Cut(strings.TrimPrefix(item, "ssh://"), "/")
	h := Host{Name: name}
	if hasSlots {
		h.Slots = numberUpTo(slots, worker.MaxSlots)
		if h.Slots == 0 {
			return h, fmt.Errorf("must end in a number of slots from 1 to %d, as in node1/8", worker.MaxSlots)
		}
	}
	at := strings.LastIndexByte(name, '@')
	host, port, hasPort := splitPort(name[at+1:])
	if hasPort {
		h.port = numberUpTo(port, 65535)
	}
	address, err := netip.ParseAddr(host)
	isAddress := err == nil && (address.Zone() == "" || hostName.MatchString(address.Zone()))
	if len(name) > maxNameBytes || at >= 0 && !userName.MatchString(name[:at]) || hasPort && h.port == 0 ||
		!isAddress && !hostName.MatchString(host) {
		return h, errors.New("is not a host; write [USER@]HOST[:PORT][/SLOTS], and put ssh's options in ~/.ssh/config")
	}
	h.destination = name[:at+1] + host
	return h, nil
}

// splitPort leaves an IPv6 address whole, unless it is in brackets.
func splitPort(s string) (host, port string, found bool) {
	if inner, bracketed := strings.CutPrefix(s, "["); bracketed {
		if host, closed := strings.CutSuffix(inner, "]"); closed {
			return host, "", false
		}
		host, port, _ = strings.Cut(inner, "]:")
		return host, port, true
	}
	if strings.Count(s, ":") == 1 {
		return strings.Cut(s, ":")
	}
	return s, "", false
}

// numberUpTo returns 0 unless s is a number from 1 to most.
func numberUpTo(s string, most int) int {
	n, err := strconv.Atoi(s)
	if err != nil || n < 1 || n > most {
		return 0
	}
	return n
}
