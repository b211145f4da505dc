package transport

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Fields splits a list at commas and spaces.
func Fields(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
}

// ParseAddresses reads a comma-separated list of host:port.
func ParseAddresses(list string) ([]string, error) {
	var addrs []string
	for _, addr := range Fields(list) {
		if err := CheckAddress(addr); err != nil {
			return nil, err
		}
		if !slices.Contains(addrs, addr) {
			addrs = append(addrs, addr)
		}
	}
	if len(addrs) == 0 {
		return nil, errors.New("no address is given; write host:port, or several with commas between")
	}
	return addrs, nil
}

// CheckAddress says what keeps addr from being dialled.
func CheckAddress(addr string) error {
	if _, rest, found := strings.Cut(addr, "://"); found {
		return fmt.Errorf("%q is a URL; write host:port alone, as in %s", addr, strings.TrimSuffix(rest, "/"))
	}
	host, port, err := net.SplitHostPort(addr)
	if err != nil || strings.ContainsAny(host, "=/?#@") {
		return fmt.Errorf("%q is not host:port; write it like node1:7400, or [::1]:7400", addr)
	}
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
		return fmt.Errorf("the port of %q must be a number from 1 to 65535", addr)
	}
	return nil
}

// IsLoopback reports whether only this machine can reach host:port. It looks up no name.
func IsLoopback(addr string) bool {
	host, _, _ := net.SplitHostPort(addr)
	return strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()
}

// IsWildcard reports whether host:port stands for all of a machine's addresses.
func IsWildcard(addr string) bool {
	host, _, _ := net.SplitHostPort(addr)
	return host == "" || net.ParseIP(host).IsUnspecified()
}

// worthDialing reports whether an address that the coordinator at source gave
// means the same machine to us as it does to that coordinator.
func worthDialing(addr, source string) bool {
	here := IsLoopback(source) || IsWildcard(source)
	return source != MemoryAddr && CheckAddress(addr) == nil && (here || !IsLoopback(addr) && !IsWildcard(addr))
}
