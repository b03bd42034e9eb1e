package main

import (
	"context"
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
)

const lookupTimeout = 10 * time.Second

// host is the value of --listen-ip.
type host struct {
	// name is empty if an address was given.
	name string
	// addresses has at least one, and IPv4 first.
	addresses []netip.Addr
}

// parseHost takes what the original's resolver takes: an address or a name.
func parseHost(text string) (host, error) {
	if text == "localhost" {
		text = "127.0.0.1"
	}
	if ip, err := netip.ParseAddr(strings.Trim(text, "[]")); err == nil {
		return host{addresses: []netip.Addr{ip}}, nil
	}
	if ip, ok := shortIPv4(text); ok {
		return host{addresses: []netip.Addr{ip}}, nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), lookupTimeout)
	defer cancel()
	addresses, err := net.DefaultResolver.LookupNetIP(ctx, "ip", text)
	if err != nil || len(addresses) == 0 {
		return host{}, errors.New("must be an IP address such as 127.0.0.1, 0.0.0.0 or ::1, or a host name that resolves")
	}
	for i, address := range addresses {
		addresses[i] = address.Unmap()
	}
	slices.SortStableFunc(addresses, func(a, b netip.Addr) int { return a.BitLen() - b.BitLen() })
	return host{name: text, addresses: addresses}, nil
}

// shortIPv4 reads the forms that C's resolver takes and Go's does not, such as 0 and 127.1. The last
// number fills the bytes that remain.
func shortIPv4(text string) (netip.Addr, bool) {
	parts := strings.Split(text, ".")
	if len(parts) > 4 {
		return netip.Addr{}, false
	}
	var ip []byte
	for i, part := range parts {
		size := 1
		if i == len(parts)-1 {
			size = 4 - i
		}
		number, err := strconv.ParseUint(part, 0, 8*size)
		if err != nil {
			return netip.Addr{}, false
		}
		ip = append(ip, binary.BigEndian.AppendUint64(nil, number)[8-size:]...)
	}
	return netip.AddrFromSlice(ip)
}

// isLoopback reports whether every address is.
func (h host) isLoopback() bool {
	return !slices.ContainsFunc(h.addresses, func(ip netip.Addr) bool { return !ip.IsLoopback() })
}
