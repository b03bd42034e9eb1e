package compat

import (
	"net"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

var (
	subcommand = regexp.MustCompile(`(?m)^  ([a-z]+) +[A-Z]`)
	flagLine   = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+).*?(?:\(default (.*)\))?$`)
	variable   = regexp.MustCompile(`\[\$(\w+)\]`)
	metricType = regexp.MustCompile(`(?m)^# TYPE (tasker_.*)$`)
	series     = regexp.MustCompile(`(?m)^(tasker_\w+)\{(.*)\} `)
)

// flags lists the flags of every command in the folder bin, with their short forms, defaults and variables.
func flags(s *rig.Space, bin string) (lines []string) {
	s.T.Helper()
	commands := []string{"tasker", "tasker-controlplane"}
	for _, found := range subcommand.FindAllStringSubmatch(help(s, bin, "tasker"), -1) {
		if found[1] != "help" {
			commands = append(commands, "tasker "+found[1])
		}
	}
	for _, command := range commands {
		for _, flag := range flagLine.FindAllStringSubmatch(help(s, bin, command), -1) {
			line := "flag " + command + " " + flag[2]
			lines = append(lines, line)
			if flag[1] != "" {
				lines = append(lines, line+" short "+flag[1])
			}
			if flag[3] != "" {
				lines = append(lines, line+" default "+flag[3])
			}
			for _, name := range variable.FindAllStringSubmatch(flag[0], -1) {
				lines = append(lines, line+" variable "+name[1])
			}
		}
	}
	return lines
}

func help(s *rig.Space, bin, command string) string {
	s.T.Helper()
	words := strings.Fields(command + " --help")
	cmd := exec.Command(filepath.Join(bin, words[0]), words[1:]...)
	cmd.Env = []string{"GOMAXPROCS=2"} // a default depends on it
	text, err := cmd.CombinedOutput()
	s.Expect(err).NotTo(HaveOccurred(), string(text))
	return string(text)
}

// served runs the tasker in the folder bin, and lists its routes with the status and keys of their replies,
// and its metrics with their types and labels. The namespace must be empty.
func served(s *rig.Space, version int, bin string) (lines []string) {
	s.T.Helper()
	receiver, metrics, probes := rig.NewReceiver(s.T), rig.FreeAddress(s.T), rig.FreeAddress(s.T)
	program := filepath.Join(bin, "tasker")
	operator := s.OperatorCommand("--metrics-bind-address", metrics, "--health-probe-bind-address", probes)
	rig.Start(s.T, exec.Command(program, operator.Args[1:]...)).Await(s.T, "running Tasks")

	address := rig.FreeAddress(s.T)
	ip, port, _ := net.SplitHostPort(address)
	sidecar := exec.Command(program, "rest", "--kubeconfig", s.Cluster.Kubeconfig, "-n", s.Namespace)
	sidecar.Env = []string{"LISTEN_IP=" + ip, "LISTEN_PORT=" + port, "RUST_LOG=debug"}
	api := rig.AwaitREST(s.T, rig.Start(s.T, sidecar))
	api.Released = bin != rig.Path("bin")
	s.Expect(api.URL).To(Equal("http://" + address))

	calls := &tour{Space: s, api: api, url: receiver.URL}
	calls.taskRoutes()
	awaited := []OmegaMatcher{ContainSubstring("tasker_")}
	if version >= 2 {
		calls.destinationRoutes()
		calls.bulkRoutes()
		calls.scheduleRoutes()
		awaited = append(awaited, ContainSubstring("tasker_crontask_last_missed"), ContainSubstring("tasker_crontask_next_schedule"))
	}
	lines = calls.lines
	api.Await(s.T, "level=DEBUG")
	for _, path := range []string{"/healthz", "/readyz"} {
		s.Eventually(rig.Fetch).WithArguments("http://" + probes + path).ShouldNot(BeEmpty())
	}
	var page string
	s.Eventually(func() (_ string, err error) {
		page, err = rig.Fetch("http://" + metrics + "/metrics")
		return page, err
	}).Should(And(awaited...))
	for _, found := range metricType.FindAllStringSubmatch(page, -1) {
		lines = append(lines, "metric "+found[1])
	}
	for _, found := range series.FindAllStringSubmatch(page, -1) {
		for label := range strings.SplitSeq(found[2], ",") {
			lines = append(lines, "metric "+found[1]+" "+strings.ReplaceAll(label, s.Namespace, "{namespace}"))
		}
	}
	return lines
}
