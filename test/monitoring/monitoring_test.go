//go:build e2e

// Package monitoring checks the metrics, and the alerts and dashboard that use them.
package monitoring

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"sigs.k8s.io/yaml"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/test/rig"
)

func promtool(t *testing.T, dir, stdin string, args ...string) {
	t.Helper()
	cmd := exec.Command("promtool", args...)
	cmd.Dir, cmd.Stdin = dir, strings.NewReader(stdin)
	output, err := cmd.CombinedOutput()
	NewWithT(t).Expect(err).NotTo(HaveOccurred(), string(output))
}

func read(elements ...string) string { return string(rig.Must(os.ReadFile(rig.Path(elements...)))) }

// withRules returns a folder that holds rules.yaml.
func withRules(t *testing.T, rules string) string {
	dir := t.TempDir()
	NewWithT(t).Expect(os.WriteFile(filepath.Join(dir, "rules.yaml"), []byte(rules), 0o600)).To(Succeed())
	return dir
}

func TestAlertsFireWhenTheyShould(t *testing.T) {
	var resource struct{ Spec json.RawMessage }
	NewWithT(t).Expect(yaml.Unmarshal([]byte(read("config", "prometheus", "alerts.yaml")), &resource)).To(Succeed())
	dir := withRules(t, string(resource.Spec))
	NewWithT(t).Expect(os.CopyFS(dir, os.DirFS("testdata"))).To(Succeed())
	promtool(t, dir, "", "check", "rules", "rules.yaml")
	promtool(t, dir, "", "test", "rules", "alerts.yaml")
}

func TestDashboardQueriesAreValid(t *testing.T) {
	dashboard := rig.Decode[struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}](t, read("config", "grafana", "tasker.json"))
	rules := "groups:\n- name: dashboard\n  rules:\n"
	for i, panel := range dashboard.Panels {
		for j, target := range panel.Targets {
			rules += fmt.Sprintf("  - {record: panel_%d_%d, expr: %q}\n", i, j, strings.ReplaceAll(target.Expr, "$__rate_interval", "5m"))
		}
	}
	NewWithT(t).Expect(rules).To(ContainSubstring("tasker_"))
	promtool(t, withRules(t, rules), "", "check", "rules", "rules.yaml")
}

func TestMetricsTellWhatHappenedAndAreTheOnesQueried(t *testing.T) {
	s, address := rig.NewCluster(t).NewSpace(t), rig.FreeAddress(t)
	s.Operator("--metrics-bind-address", address, "--max-webhooks-per-host=1")
	hung := rig.NewReceiver(t, rig.Hang)
	for name, url := range map[string]string{"done": rig.NewReceiver(t).URL, "failed": rig.NewReceiver(t, rig.Status(404)).URL, "hung": hung.URL, "overdue": hung.URL} {
		task := rig.Webhook(name, rig.In(0), url)
		task.Spec.Webhook.TimeoutSeconds = 600
		s.Create(task)
	}
	s.Create(rig.Hash("later", rig.In(time.Hour)))
	s.Await("done", v1alpha1.StateDone)

	var wanted []OmegaMatcher
	for _, line := range []string{
		`tasker_tasks{state="todo",type="hash"} 1`,
		`tasker_tasks{state="in_progress",type="webhook"} 1`,
		`tasker_tasks{state="failed",type="webhook"} 1`,
		`tasker_overdue_tasks{type="webhook"} 1`,
		`tasker_overdue_tasks{type="hash"} 0`,
		`tasker_attempts_total{outcome="done",reason="Succeeded",type="webhook"} 1`,
		`tasker_attempts_total{outcome="permanent",reason="HTTPError",type="webhook"} 1`,
		`tasker_attempt_duration_seconds_count{type="webhook"} 2`,
		`tasker_lateness_seconds_count{type="webhook"} 2`,
	} {
		wanted = append(wanted, ContainSubstring(line+"\n"))
	}
	url := "http://" + address + "/metrics"
	s.Eventually(rig.Fetch).WithArguments(url).WithPolling(200 * time.Millisecond).Should(And(wanted...))

	scrape := func() string {
		return strings.Join(regexp.MustCompile(`(?m)^(# \w+ )?tasker_.*\n`).FindAllString(rig.Must(rig.Fetch(url)), -1), "")
	}
	s.Expect(scrape()).NotTo(Or(ContainSubstring(s.Namespace), ContainSubstring("127.0.0.1")), "no label comes from a Task")

	s.Eventually(scrape).WithPolling(200 * time.Millisecond).Should(And(useDestinations(s)...))
	s.CreateCronTask(rig.CronTask("works", "* * * * * *", rig.NewReceiver(t).URL))
	s.CreateCronTask(rig.CronTask("fails", "* * * * * *", rig.NewReceiver(t, rig.Status(404)).URL))
	s.Create(rig.Hash(crontask.OccurrenceName("blocked", time.Unix(4e9, 0)), rig.In(time.Hour))) // it takes the occurrence's name
	s.CreateCronTask(rig.CronTask("blocked", "@every 4000000000s", hung.URL))
	skipping := rig.CronTask("skipping", "* * * * * *", rig.NewReceiver(t, rig.Status(503)).URL)
	skipping.Spec.ConcurrencyPolicy, skipping.Spec.Task.Retry.InitialDelaySeconds = v1alpha1.ForbidConcurrent, 60
	s.CreateCronTask(skipping)
	s.Eventually(scrape).WithPolling(200 * time.Millisecond).Should(And(
		MatchRegexp(`tasker_crontask_consecutive_failures{crontask="fails",.*} [1-9]`),
		MatchRegexp(`tasker_crontask_consecutive_failures{crontask="works",.*} 0`),
		ContainSubstring(`tasker_crontask_last_success_timestamp_seconds{crontask="works"`),
		ContainSubstring(`tasker_crontask_last_skipped_timestamp_seconds{crontask="skipping"`),
		ContainSubstring(`tasker_crontask_last_missed_timestamp_seconds{crontask="blocked"`)))
	own := scrape()
	promtool(t, "", own, "check", "metrics")
	s.Expect(own).NotTo(ContainSubstring("127.0.0.1"), "no label comes from a URL")
	queried := regexp.MustCompile(`tasker_\w+`).FindAllString(read("config", "grafana", "tasker.json")+read("config", "prometheus", "alerts.yaml"), -1)
	s.Expect(queried).To(HaveEach(Satisfy(func(name string) bool { return strings.Contains(own, "\n"+name+"{") })))
}

// useDestinations makes one that works, one that is broken and one that is down, and returns the samples that they should give.
func useDestinations(s *rig.Space) (wanted []OmegaMatcher) {
	works, down := rig.NewReceiver(s.T, rig.Status(200), rig.Status(404)).URL, rig.NewReceiver(s.T, rig.Status(503)).URL
	s.Destination("works", v1alpha1.DestinationSpec{URLPrefix: works})
	s.Destination("down", v1alpha1.DestinationSpec{URLPrefix: down})
	s.Destination("broken", v1alpha1.DestinationSpec{URLPrefix: works + "/broken", SigningSecretRef: &v1alpha1.SecretKeyRef{Name: "none", Key: "value"}})
	s.AwaitCondition("broken", "Ready", "SecretUnavailable")
	for i, url := range []string{works, works, works, works + "/broken", down, down, down, down, down} {
		s.Create(rig.Webhook(fmt.Sprint("t", i), rig.In(0), url))
	}
	for _, sample := range []struct {
		metric, destination string
		value               int
	}{
		{"ready", "works", 1}, {"reachable", "works", 1}, {"waiting_tasks", "works", 0}, {"sent_total", "works", 1}, {"failed_total", "works", 2},
		{"ready", "broken", 0}, {"waiting_tasks", "broken", 1}, {"ready", "down", 1}, {"reachable", "down", 0},
	} {
		wanted = append(wanted, ContainSubstring("tasker_destination_%s{destination=%q,destination_namespace=%q} %d\n", sample.metric, sample.destination, s.Namespace, sample.value))
	}
	return wanted
}
