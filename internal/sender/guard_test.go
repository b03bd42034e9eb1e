package sender

import (
	"net/netip"
	"testing"

	. "github.com/onsi/gomega"
)

func prefixes(texts ...string) (parsed []netip.Prefix) {
	for _, text := range texts {
		parsed = append(parsed, netip.MustParsePrefix(text))
	}
	return parsed
}

func TestGuardJudgesEverySpellingOfAnAddress(t *testing.T) {
	cluster := Guard{Deny: prefixes("127.0.0.0/8", "::1/128", "10.0.0.0/8"), Allow: prefixes("10.1.0.0/16", "169.254.7.7/32")}
	for address, want := range map[string][2]bool{ // by default, and by the guard above
		"192.0.2.1":              {true, true},
		"127.0.0.1":              {true, false},
		"::1":                    {true, false},
		"0.0.0.0":                {true, false},
		"::":                     {true, false},
		"::ffff:127.0.0.1":       {true, false},
		"10.0.0.1":               {true, false},
		"10.1.0.1":               {true, true},
		"169.254.169.254":        {false, false},
		"::ffff:169.254.169.254": {false, false},
		"64:ff9b::a9fe:a9fe":     {false, false},
		"fe80::1%eth0":           {false, false},
		"fd00:ec2::254":          {false, false},
		"100.100.100.200":        {false, false},
		"169.254.7.7":            {false, true},
	} {
		parsed := netip.MustParseAddr(address)
		NewWithT(t).Expect([2]bool{Guard{}.Permits(parsed), cluster.Permits(parsed)}).To(Equal(want), address)
	}
}
