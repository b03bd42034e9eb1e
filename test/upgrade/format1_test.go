//go:build e2e

package upgrade

import (
	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/compat"
)

// format1 has Tasks, and the Secrets that they own.
type format1 struct{}

func (format1) storeFinished(f *filler) {
	f.apply("format1/finished.yaml")
	f.await(done, f.post(compat.Request{Path: "/tasks/batch", Key: "done", Body: `` +
		`{"webhook": {"delay_seconds": 0, "url": "$URL/rest/done", "body": "done"}}` + "\n\n" +
		`{"hash": {"delay_seconds": 0, "secret": "hunter2"}}`})...)
	f.await(done, "done", "done-under-flux", "done-hash")
	f.await(failed, "failed", "failed-out-of-attempts", "failed-stale", "failed-hash")
	f.await(untried, "suspended", "suspended-hash", "todo-distant")
	f.await(untried, f.api.New(`{"hash": {"execution_time": "2099-02-10T16:30:00Z", "secret": "hunter2"}}`))
}

func (format1) storeWaiting(f *filler) {
	f.apply("format1/waiting.yaml")
	for _, request := range format1Requests {
		f.await(untried, f.post(request)...)
	}
}

func (format1) awaitWaiting(f *filler) {
	f.await(untried, "todo-every-field", "todo-delayed", "todo-hash")
	f.await(retrying, "retrying", "retrying-hash")
	f.await(claimed, "in-progress", "in-progress-at-most-once", "claimed-ahead")
	f.Eventually(f.receiver.Arrivals).Should(ContainElements(HaveField("Path", "/hang/in-progress"), HaveField("Path", "/hang/at-most-once")))
}

func (format1) storeUnseen(f *filler) {
	f.apply("format1/unseen.yaml")
	f.post(compat.Request{Path: "/tasks/new", Key: "unseen", Body: `{"webhook": {"delay_seconds": 0, "url": "$URL/rest/unseen", "body": "unseen"}}`})
	f.Kubectl(`{"apiVersion": "v1", "kind": "Secret", "stringData": {"secret": "hunter2"},
		"metadata": {"name": "late", "labels": {"tasker.dev/usable": "true"}}}`, "create", "--validate=false", "-f", "-")
}

// format1Requests use every field of a request, as each goes into its fingerprint.
var format1Requests = []compat.Request{
	{Path: "/tasks/new", Key: "plain", Body: `{"webhook": {"execution_time": "$SOON", "url": "$URL/rest/plain", "body": "café <&>"}}`},
	{Path: "/tasks/new", Key: "plain", WithToken: true, Body: `{"Webhook": {"delay_seconds": $WAIT, "url": "$URL/rest/token", "body": "{}",
		"max_attempts": 2, "headers": [{"name": "X-Twice", "value": "one"}, {"name": "X-Twice", "value": "two"}], "ignored": true}}`},
	{Path: "/tasks/new", Key: "every field", Body: `{"webhook": {"execution_time": "$SOON", "url": "$URL/rest/every-field", "body": "<a/>",
		"headers": {"X-Api-Key": "abc", "Content-Type": "text/xml"}, "timeout_seconds": 60, "success_codes": [404, 409],
		"retry": {"max_attempts": 20, "initial_delay_seconds": 2, "max_delay_seconds": 60},
		"starting_deadline_seconds": 2147483647, "ttl_seconds_after_finished": 2147483647}}`},
	{Path: "/tasks/new", Key: "hash", Body: `{"hash": {"execution_time": "$SOON", "secret": "hunter2"}}`},
	{Path: "/tasks/new", Key: "loose time", Body: `{"WebHook": {"execution_time": "2099-02-10 16:30+0100", "url": "$URL/rest/distant", "body": "x"}}`},
}
