package compat

import (
	"encoding/json"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

var (
	flagLine   = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+).*?(?:\(default (.*)\))?$`)
	variable   = regexp.MustCompile(`\[\$(\w+)\]`)
	metricType = regexp.MustCompile(`(?m)^# TYPE (tasker_.*)$`)
	series     = regexp.MustCompile(`(?m)^(tasker_\w+)\{(.*)\} `)
	index      = regexp.MustCompile(`\[\d+\]`)
)

// flags lists the flags of the programs in the folder bin, with their short forms, defaults and variables.
func flags(s *rig.Space, bin string) (lines []string) {
	s.T.Helper()
	for _, command := range []string{"tasker", "tasker local", "tasker operator", "tasker rest", "tasker import", "tasker-controlplane"} {
		words := strings.Fields(command + " --help")
		cmd := exec.Command(filepath.Join(bin, words[0]), words[1:]...)
		cmd.Env = []string{"GOMAXPROCS=2"} // a default depends on it
		help, err := cmd.CombinedOutput()
		s.Expect(err).NotTo(HaveOccurred(), string(help))
		for _, flag := range flagLine.FindAllStringSubmatch(string(help), -1) {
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

// served runs the tasker in the folder bin, and lists its routes with the status and keys of their replies,
// and its metrics with their types and labels. The namespace must be empty.
func served(s *rig.Space, bin string) (lines []string) {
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

	lines = routes(s, api, receiver.URL)
	api.Await(s.T, "level=DEBUG")
	for _, path := range []string{"/healthz", "/readyz"} {
		s.Eventually(rig.Fetch).WithArguments("http://" + probes + path).ShouldNot(BeEmpty())
	}
	var page string
	s.Eventually(func() (_ string, err error) {
		page, err = rig.Fetch("http://" + metrics + "/metrics")
		return page, err
	}).Should(ContainSubstring("tasker_"))
	for _, found := range metricType.FindAllStringSubmatch(page, -1) {
		lines = append(lines, "metric "+found[1])
	}
	for _, found := range series.FindAllStringSubmatch(page, -1) {
		for label := range strings.SplitSeq(found[2], ",") {
			lines = append(lines, "metric "+found[1]+" "+label)
		}
	}
	return lines
}

// routes takes a Task through every route.
func routes(s *rig.Space, api *rig.REST, url string) (lines []string) {
	s.T.Helper()
	order := rig.WebhookOrder(rig.In(time.Hour), url, "x")
	id := api.New(order)
	api.New(rig.HashOrder(rig.In(time.Hour), HashSecret))
	call := func(method, path, body string) {
		reply := api.Do(method, strings.Replace(path, "{id}", id, 1), body)
		line := fmt.Sprint("route ", method, " ", path, " ", reply.Status)
		lines = append(lines, line)
		if json.Valid([]byte(reply.Body)) && path != "/openapi.json" && path != "/overview" { // a description of the routes, and the web page's own data
			for _, value := range values("", json.RawMessage(reply.Body)) {
				key, _, _ := strings.Cut(value, " ")
				lines = append(lines, line+" "+index.ReplaceAllString(key, "[]"))
			}
		}
	}
	call("POST", "/tasks/new", order)
	call("POST", "/tasks/new", "{}")
	call("POST", "/tasks/batch", order)
	for _, path := range []string{"/tasks/{id}", "/tasks/type/webhook", "/tasks/type/hash", "/tasks/state/todo", "/tasks/state/in_progress",
		"/tasks/state/done", "/tasks/state/failed", "/overview", "/", "/openapi.json", "/healthz", "/readyz"} {
		call("GET", path, "")
	}
	call("PATCH", "/tasks/{id}", `{"delay_seconds": 600}`)
	call("POST", "/tasks/{id}/run", "")
	s.Await(id, v1alpha1.StateDone)
	call("GET", "/tasks/{id}/status", "")
	call("DELETE", "/tasks/{id}", "")
	call("GET", "/tasks/{id}", "")
	return lines
}
