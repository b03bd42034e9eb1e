//go:build e2e

package operator

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/tasker-operator/tasker/test/rig"
)

// lag holds back the operator's watch while it is locked.
type lag struct{ sync.RWMutex }

type laggingBody struct {
	io.ReadCloser
	lag *lag
}

func (b laggingBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.lag.RLock()
	defer b.lag.RUnlock()
	return n, err
}

func (l *lag) use(o *setup) {
	o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
		reply, err := next.RoundTrip(r)
		if err == nil && r.URL.Query().Get("watch") == "true" {
			reply.Body = laggingBody{reply.Body, l}
		}
		return reply, err
	}
}

// onWrite calls tamper in place of the operator's nth status write, counting from 1.
func onWrite(tamper func(n int32, send func() (*http.Response, error)) (*http.Response, error)) func(*setup) {
	var writes atomic.Int32
	return func(o *setup) {
		o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			if r.Method != http.MethodPut {
				return next.RoundTrip(r)
			}
			return tamper(writes.Add(1), func() (*http.Response, error) { return next.RoundTrip(r) })
		}
	}
}

var errBroken = errors.New("the connection broke")

func TestStaleCacheSendsNothingTwiceAndNothingOld(t *testing.T) {
	var (
		watch lag
		clock steppedClock
		made  claims
	)
	s, receiver := operated(t, watch.use, clock.use, made.use), rig.NewReceiver(t)
	for i, name := range []string{"postponed", "cancelled", "edited", "sent"} {
		s.Create(rig.Webhook(name, rig.In(time.Minute+time.Duration(i)*time.Millisecond), receiver.URL))
		s.Await(name, todo)
	}
	s.Pass(rig.In(0))

	watch.Lock()
	catchUp := sync.OnceFunc(watch.Unlock)
	defer catchUp()
	s.Expect(s.Reschedule("postponed", rig.In(time.Hour))).To(Succeed())
	s.Expect(s.Delete("cancelled")).To(Succeed())
	s.Expect(s.Patch("edited", `{"spec":{"webhook":{"body":"new"}}}`)).To(Succeed())
	clock.step(time.Minute)
	s.Await("sent", done)
	conflict := Equal(http.StatusConflict)
	for name, refusal := range map[string]OmegaMatcher{
		"postponed": conflict, "edited": conflict, "sent": conflict,
		"cancelled": Or(Equal(http.StatusNotFound), conflict), // Kubernetes 1.32 checks the UID first
	} {
		s.Eventually(func() []int {
			clock.step(100 * time.Millisecond) // wakes every Task, and the cache still shows them all as todo
			return made.answers(name)
		}).WithPolling(100*time.Millisecond).Should(ContainElement(refusal), "the claim on the stale version of %s", name)
	}
	s.Consistently(receiver.Count, 2*time.Second).Should(Equal(1))
	catchUp()

	s.Await("edited", done)
	s.Pass(rig.In(0))
	s.Expect(receiver.Arrivals()).To(HaveExactElements(HaveField("Body", "sent"), HaveField("Body", "new")))
}

func TestSlowLookupOfAnOldAddressDoesNotDisplaceTheNewOne(t *testing.T) {
	hung, asked, answered := rig.NewReceiver(t, rig.Hang), make(chan struct{}), make(chan struct{})
	answer, open := rig.Gate()
	s, busy := operated(t, func(o *setup) {
		o.MaxWebhooksPerHost = 1
		hold := sync.OnceFunc(func() { close(asked); <-answered })
		o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			if strings.Contains(r.URL.Path, "/secrets/") {
				hold()
			}
			return next.RoundTrip(r)
		}
	}), rig.NewReceiver(t, answer)
	t.Cleanup(hung.Stop) // before the operator's own, which would wait for the request
	for name, receiver := range map[string]*rig.Receiver{"hung": hung, "busy": busy} {
		blocker := rig.Webhook(name, rig.In(0), receiver.URL)
		blocker.Spec.Webhook.TimeoutSeconds = 600
		s.Create(blocker)
		receiver.Await(1)
	}
	task := rig.Webhook("moved", rig.In(0), "")
	task.Spec.Webhook.URLRef = s.Secret("url", hung.URL, true)
	s.Create(task)
	s.Eventually(asked).Should(BeClosed())

	s.Expect(s.Patch("moved", `{"spec":{"webhook":{"urlRef":null,"url":"`+busy.URL+`"}}}`)).To(Succeed())
	s.AwaitStatus("moved", HaveField("ObservedGeneration", int64(2)))
	s.Pass(rig.In(0))
	close(answered)
	s.Pass(rig.In(0))
	open()
	s.Await("moved", done)
}

func TestPostponementIsAcceptedAndHonouredOrRefused(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	var (
		racers  sync.WaitGroup
		results [40]error
	)
	// Chance could put every one of the racers on the same side, so these two are placed on either side.
	justBefore, justAfter := make(chan error, 1), make(chan error, 1)
	postponeBefore := sync.OnceFunc(func() { justBefore <- s.Reschedule("just-before", rig.In(time.Hour)) })
	postponeAfter := sync.OnceFunc(func() { justAfter <- s.Reschedule("just-after", rig.In(time.Hour)) })
	made := claims{around: func(name string, send func() bool) {
		if name == "just-before" {
			postponeBefore()
		}
		if stored := send(); stored && name == "just-after" {
			postponeAfter()
		}
	}}
	operate(s, made.use)
	s.Create(rig.Webhook("just-before", rig.In(0), receiver.URL))
	s.Eventually(justBefore).Should(Receive(Succeed()))
	s.Await("just-before", todo)
	s.Expect(made.answers("just-before")).To(HaveExactElements(http.StatusConflict), "the claim lost, and was not made again")
	s.Create(rig.Webhook("just-after", rig.In(0), receiver.URL))
	s.Eventually(justAfter).Should(Receive(Satisfy(apierrors.IsInvalid)))
	s.Await("just-after", done)

	for i := range results {
		name, due := fmt.Sprint("t", i), rig.In(time.Second+time.Duration(i)*40*time.Millisecond)
		s.Create(rig.Webhook(name, due, receiver.URL))
		racers.Go(func() {
			<-time.After(time.Until(due.Add(time.Duration(i-10) * time.Millisecond)))
			results[i] = s.Reschedule(name, rig.In(time.Hour))
		})
	}
	racers.Wait()

	want := []OmegaMatcher{HaveField("Body", "just-after")}
	for i, err := range results {
		if name := fmt.Sprint("t", i); err != nil {
			s.Expect(err).To(Satisfy(apierrors.IsInvalid))
			s.Await(name, done)
			want = append(want, HaveField("Body", name))
		}
	}
	s.Pass(rig.In(0))
	s.Expect(receiver.Arrivals()).To(ConsistOf(want))
}

func TestTwoOperatorsSendEachTaskOnce(t *testing.T) {
	// The first claim on t0 waits for the other operator's, so that at least that Task is fought over.
	var arrived atomic.Int32
	both := make(chan struct{})
	made := claims{around: func(name string, send func() bool) {
		if name == "t0" {
			if arrived.Add(1) == 2 {
				close(both)
			}
			select {
			case <-both:
			case <-t.Context().Done():
			}
		}
		send()
	}}
	s, receiver := operated(t, made.use), rig.NewReceiver(t)
	operate(s, made.use)
	due := rig.In(2 * time.Second)
	for i := range 100 {
		s.Create(rig.Webhook(fmt.Sprint("t", i), due, receiver.URL))
	}
	s.Eventually(s.List).WithPolling(200 * time.Millisecond).Should(HaveEach(HaveField("Status.State", done)))
	s.Eventually(made.answers).WithArguments("t0").Should(ContainElements(http.StatusOK, http.StatusConflict))
	s.Pass(rig.In(0))
	s.Expect(receiver.Count()).To(Equal(100))
}

func TestLostRepliesAndFailedWritesCostNoSecondRequest(t *testing.T) {
	var writes atomic.Int32
	s := space(t)
	stop := operate(s, onWrite(func(n int32, send func() (*http.Response, error)) (*http.Response, error) {
		writes.Store(n)
		switch n {
		case 1, 3, 4, 5, 6: // the claim never arrives; nor does the result, more often than any other write is tried
			return nil, errBroken
		case 2, 7: // they arrive, but their replies do not
			if reply, err := send(); err == nil {
				_ = reply.Body.Close()
			}
			return nil, errBroken
		}
		return send()
	}))
	receiver := rig.NewReceiver(t)
	task := rig.Webhook("a", rig.In(0), receiver.URL)
	task.Spec.Retry.MaxAttempts = 1
	s.Create(task)
	s.Expect(s.Await("a", done).Status.Attempts).To(BeEquivalentTo(1))
	stop()
	s.Expect(writes.Load()).To(BeNumerically(">=", 7), "each fault was met")
	receiver.Only()
}

func TestLateResultOfAnEarlierAttemptChangesNothing(t *testing.T) {
	answer, open := rig.Gate()
	s, receiver := space(t), rig.NewReceiver(t, rig.Status(404), answer)
	secondBegan := make(chan struct{})
	stopFirst := operate(s, onWrite(func(n int32, send func() (*http.Response, error)) (*http.Response, error) {
		if n == 2 {
			<-secondBegan
		}
		return send()
	}))
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL))
	receiver.Await(1)

	var ahead steppedClock
	ahead.step(time.Minute) // to this rival, the first attempt is long abandoned
	operate(s, ahead.use)
	receiver.Await(2)
	before := s.Get("a")
	close(secondBegan)
	stopFirst()
	s.Expect(s.Get("a")).To(Equal(before))

	open()
	s.Expect(s.Await("a", done).Status.History).To(HaveExactElements(HaveField("Error", "Interrupted"), HaveField("Error", "")))
}

func TestClaimThatOutlivesItsTimeoutIsUndoneUnsent(t *testing.T) {
	var clock steppedClock
	s := operated(t, clock.use, onWrite(func(n int32, send func() (*http.Response, error)) (*http.Response, error) {
		if n == 1 {
			defer clock.step(time.Minute) // as if the process were paused here
		}
		return send()
	}))
	receiver := rig.NewReceiver(t)
	task := rig.Webhook("a", rig.In(0), receiver.URL)
	task.Spec.Retry.MaxAttempts = 1
	s.Create(task)
	s.Expect(s.Await("a", done).Status.StartTime.Time).To(notBefore(rig.In(30 * time.Second)))
	receiver.Only()
}
