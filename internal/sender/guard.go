package sender

import (
	"net/netip"
	"slices"
)

// deniedByDefault is where clouds serve an instance its credentials.
var deniedByDefault = []netip.Prefix{
	netip.MustParsePrefix("169.254.0.0/16"),     // link-local, and most metadata services
	netip.MustParsePrefix("fe80::/10"),          // link-local
	netip.MustParsePrefix("fd00:ec2::/32"),      // AWS
	netip.MustParsePrefix("fd20:ce::254/128"),   // Google Cloud
	netip.MustParsePrefix("100.100.100.200/32"), // Alibaba Cloud
	netip.MustParsePrefix("168.63.129.16/32"),   // Azure
	netip.MustParsePrefix("192.0.0.192/32"),     // Oracle Cloud
}

// nat64 holds the IPv6 addresses that a gateway turns into the IPv4 address in their last bytes.
var nat64 = netip.MustParsePrefix("64:ff9b::/96")

// Guard decides which addresses a webhook may reach. Link-local and cloud metadata addresses are
// denied besides Deny, and Allow wins over both.
type Guard struct {
	Deny, Allow []netip.Prefix
}

// Permits reports whether address may be dialled, under every spelling that leads to the same place.
func (g Guard) Permits(address netip.Addr) bool {
	address = address.Unmap().WithZone("") // a prefix contains no address that has a zone
	spellings := []netip.Addr{address}
	switch {
	case address.IsUnspecified(): // dialling it reaches this host
		spellings = append(spellings, netip.AddrFrom4([4]byte{127, 0, 0, 1}), netip.IPv6Loopback())
	case nat64.Contains(address):
		spellings = append(spellings, netip.AddrFrom4([4]byte(address.AsSlice()[12:])))
	}
	within := func(prefix netip.Prefix) bool { return slices.ContainsFunc(spellings, prefix.Contains) }
	return slices.ContainsFunc(g.Allow, within) ||
		!slices.ContainsFunc(g.Deny, within) && !slices.ContainsFunc(deniedByDefault, within)
}

func (g Guard) permitsDialling(address string) bool {
	dialled, err := netip.ParseAddrPort(address)
	return err == nil && g.Permits(dialled.Addr())
}
