package main

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

func TestRustLogGivesWhatApplies(t *testing.T) {
	for directives, level := range map[string]string{
		"": "info", "DEBUG": "debug", "warn,sqlx=trace": "warn", "hyper=error,task_runner=trace": "trace", "nonsense": "info",
	} {
		NewWithT(t).Expect(rustLevel(directives)).To(Equal(level), directives)
	}
}

func TestFlagWinsOverVariable(t *testing.T) {
	t.Setenv("LISTEN_PORT", "1")
	t.Setenv("LISTEN_IP", "::1")
	g, flags := NewWithT(t), newRoot().Flags()
	g.Expect(flags.Parse([]string{"--listen-port=2"})).To(Succeed())
	g.Expect(applyVariables(flags)).To(Succeed())
	g.Expect(flags.Lookup("listen-port").Value.String()).To(Equal("2"))
	g.Expect(flags.Lookup("listen-ip").Value.String()).To(Equal("::1"))
}

func TestCIDRsAddUp(t *testing.T) {
	earlier := []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}
	prefixes, err := appendingPrefixes(&earlier)("127.0.0.1, fd00::/8,::ffff:192.0.2.0/120")
	NewWithT(t).Expect(fmt.Sprint(prefixes), err).To(Equal("[10.0.0.0/8 127.0.0.1/32 fd00::/8 192.0.2.0/24]"))
}

func TestDurationTakesDays(t *testing.T) {
	g := NewWithT(t)
	g.Expect(duration("7d")).To(Equal(168 * time.Hour))
	g.Expect(duration("0")).To(BeZero())
	g.Expect(duration("-1s")).Error().To(HaveOccurred())
	g.Expect(duration("7")).Error().To(HaveOccurred())
}
