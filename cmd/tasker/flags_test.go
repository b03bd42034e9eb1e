package main

import (
	"fmt"
	"log/slog"
	"net/netip"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

func TestRustLogGivesWhatApplies(t *testing.T) {
	for directives, level := range map[string]string{
		"": "info", "DEBUG": "debug", "warn,sqlx=trace": "warn", "hyper=error,task_runner=trace": "trace", "nonsense": "info",
		"off": "off", "4": "4", "tasker": "trace", "tasker=debug,error": "debug",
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

func TestLogLevelTakesRustsAndCommonNames(t *testing.T) {
	for text, level := range map[string]slog.Level{
		"WARNING": slog.LevelWarn, "Off": levelOff, "0": levelOff, "1": slog.LevelError, "5": levelTrace, "CRITICAL": slog.LevelError,
	} {
		NewWithT(t).Expect(parseLevel(text)).To(Equal(level), text)
	}
}

func TestListenIPTakesShortFormsAndNames(t *testing.T) {
	g := NewWithT(t)
	for text, address := range map[string]string{"0": "0.0.0.0", "127.1": "127.0.0.1", "0x7f.0.258": "127.0.1.2", "[::1]": "::1", "LocalHost": "127.0.0.1"} {
		parsed, err := parseHost(text)
		g.Expect(err).NotTo(HaveOccurred(), text)
		g.Expect(parsed.addresses[0].String()).To(Equal(address))
	}
	for _, text := range []string{"", "127.0.0.256", "1.2.3.4.5", "no where"} { // no resolver is asked about these
		g.Expect(parseHost(text)).Error().To(HaveOccurred(), text)
	}
}

func TestServerAnswersToTheNameThatItListensOn(t *testing.T) {
	allowed := func(address string, given ...string) []string {
		f := &restFlags{}
		f.host, f.AllowedHosts = host{name: "box", addresses: []netip.Addr{netip.MustParseAddr(address)}}, given
		return f.options().AllowedHosts
	}
	g := NewWithT(t)
	g.Expect(allowed("127.0.1.1")).To(ConsistOf("box"))
	g.Expect(allowed("192.0.2.1", "other")).To(ConsistOf("other", "box"))
	g.Expect(allowed("192.0.2.1")).To(BeEmpty(), "every name is answered")
}

func TestRefusedVariableShowsNoPassword(t *testing.T) {
	t.Setenv("DATABASE_URL", "postgres://ann:hunter2@db/tasks")
	NewWithT(t).Expect(applyVariables(newRoot().Flags())).To(MatchError(And(ContainSubstring("DATABASE_URL"), Not(ContainSubstring("hunter2")))))
}
