//go:build e2e

package operator

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/test/rig"
)

// A sidecar has checked that nothing runs, and its Task is stored only after the operator has begun another's claim.
func TestForbidHoldsBackAManualRunThatIsStoredDuringAnotherClaim(t *testing.T) {
	for _, other := range []string{"occurrence", "manual run"} {
		t.Run(other, func(t *testing.T) {
			answer, open := rig.Gate()
			h := newHourly(t, func(c *v1alpha1.CronTask) { c.Spec.ConcurrencyPolicy = v1alpha1.ForbidConcurrent }, answer)
			createRun := func(suffix string, at time.Time) string {
				task := crontask.FromTemplate(h.AwaitCronTask("c"), crontask.ManualRunName("c", suffix), at, nil)
				task.Spec.Webhook.Body = suffix
				return h.Create(task).Name
			}
			var claims atomic.Int32
			claimHeld, release := rig.Gate()
			h.stop()
			h.start(func(o *setup) {
				o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
					switch {
					case !strings.Contains(r.URL.Path, "/tasks/c-"):
					case r.Method == http.MethodDelete: // the occurrence is to be skipped, but its claim is quicker
						answer(nil, r)
					case r.Method == http.MethodPut && isClaimWrite(r) && claims.Add(1) == 1:
						claimHeld(nil, r)
					}
					return next.RoundTrip(r)
				}
			})
			if other == "occurrence" {
				h.stepTo(h.first)
			} else {
				createRun("first", h.now())
			}
			h.Eventually(claims.Load).Should(BeEquivalentTo(1))
			late := createRun("late", h.now().Add(-time.Minute))
			h.Pass(h.now())
			h.Consistently(h.receiver.Count, time.Second).Should(BeZero())

			release()
			h.receiver.Await(1)
			h.Pass(h.now())
			h.Expect(h.receiver.Only().Body).NotTo(Equal("late"))
			open()
			h.Await(late, done)
		})
	}
}

func isClaimWrite(r *http.Request) bool {
	body := rig.Must(io.ReadAll(r.Body))
	r.Body = io.NopCloser(bytes.NewReader(body))
	return bytes.Contains(body, []byte(`"state":"in_progress"`))
}
