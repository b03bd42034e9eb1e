//go:build e2e

package operator

import (
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-logr/logr/funcr"
	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

// The drain takes its whole 32 s, which pass beside the other tests.
func TestDrainThatRunsOutOfTimeSaysHowManyTasksItLeft(t *testing.T) {
	var (
		away atomic.Bool
		log  rig.Buffer
	)
	s, receiver := space(t), rig.NewReceiver(t)
	stop := operate(s, anHourAhead, func(o *setup) {
		o.Log = funcr.New(func(_, line string) { _, _ = fmt.Fprintln(&log, line) }, funcr.Options{})
	}, onWrite(func(_ int32, send func() (*http.Response, error)) (*http.Response, error) {
		if away.Load() {
			return nil, errBroken
		}
		return send()
	}))
	for _, name := range []string{"a", "b", "c"} {
		s.Create(rig.Webhook(name, rig.In(30*time.Minute), receiver.URL))
		s.Await(name, inProgress)
	}

	away.Store(true)
	stop()
	s.Expect(log.String()).To(MatchRegexp(`stopping with Tasks still in_progress.*Interrupted.*"count"=3\b`))
	s.Expect(s.List()).To(HaveEach(HaveField("Status.State", inProgress)))
	s.Expect(receiver.Count()).To(BeZero())
}
