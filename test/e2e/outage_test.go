//go:build e2e

package e2e

import (
	"flag"
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

var fullOutage = flag.Bool("full-outage", false, "keep the receiver down for ten minutes, while 1,000 Tasks fall due")

func TestOutageCostsFewRequestsAndNoTask(t *testing.T) {
	const perSecond = 20
	count, length, mostRequests := 100, 10*time.Second, 60
	if *fullOutage {
		count, length, mostRequests = 1000, 10*time.Minute, 149
	}
	var (
		up      atomic.Bool
		refused atomic.Int64
	)
	s, accepted := space(t), rig.NewReceiver(t)
	receiver := rig.NewReceiver(t, func(w http.ResponseWriter, r *http.Request) {
		if up.Load() {
			accepted.ServeHTTP(w, r)
			return
		}
		refused.Add(1)
		w.WriteHeader(http.StatusServiceUnavailable)
	})
	s.Operator()
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL + "/hooks", MaxPerSecond: perSecond})
	s.AwaitCondition("billing", "Ready", "Ready")

	start := rig.In(time.Second) // REST would refuse a time that a busy machine has let pass
	for i := range count {
		s.Create(rig.Webhook(fmt.Sprint("t", i), start.Add(length*time.Duration(i)/time.Duration(count)), fmt.Sprint(receiver.URL, "/hooks/", i)))
	}
	s.AwaitCondition("billing", "Reachable", "Unreachable")
	s.Consistently(refused.Load, max(time.Second, time.Until(start.Add(length))), time.Second).Should(BeNumerically("<=", mostRequests))
	s.Expect(s.List()).NotTo(ContainElement(HaveField("Status.State", failed)))

	back := time.Now()
	up.Store(true)
	s.Eventually(accepted.Count, 3*rig.Patience).Should(BeNumerically(">=", count))
	s.Eventually(s.List, rig.Patience, time.Second).Should(HaveEach(HaveField("Status.State", done)))
	s.AwaitCondition("billing", "Reachable", "Reachable")

	arrivals, paths := accepted.Arrivals(), map[string]bool{}
	for _, arrival := range arrivals {
		paths[arrival.Path] = true
	}
	s.Expect(arrivals).To(HaveLen(count))
	s.Expect(paths).To(HaveLen(count))
	took := arrivals[count-1].At.Sub(back)
	s.Expect(took.Seconds()).To(BeNumerically(">", 0.9*float64(count/perSecond)), "they come at the Destination's pace")
	t.Logf("%d Tasks, down for %v: %d requests meanwhile; the first arrived %v after it was back, and the last %v",
		count, back.Sub(start).Round(time.Second), refused.Load(), arrivals[0].At.Sub(back).Round(100*time.Millisecond), took.Round(100*time.Millisecond))
}
