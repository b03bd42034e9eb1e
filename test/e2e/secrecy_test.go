//go:build e2e

package e2e

import (
	"encoding/base64"
	"fmt"
	"io"
	"log"
	"net/http"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// marker is valid base64, so it can be a signing key too.
const marker = "marker7f3a9c"

// echo answers with raw bytes that repeat the request's secrets.
func echo(format string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		conn, _, _ := http.NewResponseController(w).Hijack()
		_, _ = fmt.Fprintf(conn, format, r.Header.Get("X-Token"))
		_ = conn.Close()
	}
}

func TestSecretsStayOutOfStatusEventsLogsAndMetrics(t *testing.T) {
	s, metrics := space(t), rig.FreeAddress(t)
	operator := s.Operator("--log-level=trace", "--metrics-bind-address", metrics, "--deny-cidr=127.0.0.2")
	api := s.REST("--log-level=trace")
	untrusted, good := rig.NewUnstartedReceiver(t), rig.NewReceiver(t)
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	token, key := s.Secret("token", marker, true), s.Secret("key", "whsec_"+marker, true)

	add := func(name, address string, token, key *v1alpha1.SecretKeyRef) {
		task := rig.Webhook(name, rig.In(0), "")
		task.Spec.Retry.MaxAttempts = 2
		task.Spec.Webhook = &v1alpha1.Webhook{
			URLRef: s.Secret("url-"+name, address+"/"+marker+"?"+marker, true), TimeoutSeconds: 2,
			Headers: []v1alpha1.Header{{Name: "X-Token", ValueRef: token}}, SigningSecretRef: key,
		}
		s.Create(task)
	}
	for name, address := range map[string]string{
		"done":      good.URL,
		"password":  "http://user:" + marker + "@" + rig.FreeAddress(t),
		"denied":    "http://127.0.0.2:1",
		"untrusted": untrusted.URL,
		"no-url":    "::" + marker,
		"timeout":   rig.NewReceiver(t, rig.Hang).URL,
		"redirect":  rig.NewReceiver(t, rig.Status(302, "Location", "/"+marker)).URL,
		"echoed":    rig.NewReceiver(t, echo("HTTP/1.1 500 %[1]s\r\nRetry-After: %[1]s\r\n\r\n%[1]s")).URL,
		"garbled":   rig.NewReceiver(t, echo("%s\r\n\r\n")).URL,
		"trailing":  rig.NewReceiver(t, echo("HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n%s")).URL,
	} {
		add(name, address, token, key)
	}
	add("bad-header", good.URL, s.Secret("two-lines", marker+"\n"+marker, true), key)
	add("bad-key", good.URL, token, s.Secret("not-base64", marker+"!", true))
	add("unlabelled", good.URL, s.Secret("unlabelled", marker, false), key)
	id := api.New(rig.HashOrder(rig.In(time.Second), marker))
	s.Expect(api.Get("/tasks/" + id)).To(ContainSubstring(marker))

	s.Eventually(s.List).WithPolling(200 * time.Millisecond).Should(HaveEach(HaveField("Status.State", BeElementOf(done, failed))))
	s.Eventually(s.Events).Should(ContainElements(HaveField("Reason", "Timeout"), HaveField("Reason", "SecretInvalid")))
	s.Expect(good.Only().Header.Get("X-Token")).To(Equal(marker))
	for name, text := range map[string]string{
		"Tasks": rig.JSON(s.List()), "events": rig.JSON(s.Events()), "metrics": rig.Must(rig.Fetch("http://" + metrics + "/metrics")),
		"the operator's log": operator.Output(), "the sidecar's log": api.Output(),
	} {
		s.Expect(text).To(And(Not(BeEmpty()), Not(ContainSubstring(marker)), Not(ContainSubstring(base64.StdEncoding.EncodeToString([]byte(marker))))), name)
	}
}
