//go:build e2e

package e2e

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-logr/logr"
	. "github.com/onsi/gomega"
	"k8s.io/client-go/rest"
	"k8s.io/klog/v2"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/test/rig"
)

// followCall is what a request of a cache asks for.
type followCall string

const (
	callList         followCall = "list"
	callRenewal      followCall = "renewal"
	callVersionCheck followCall = "version check"
)

func followCallOf(request *http.Request) followCall {
	switch query := request.URL.Query(); {
	case query.Has("fieldSelector"):
		return callVersionCheck
	case query.Has("watch") && !query.Has("sendInitialEvents"):
		return callRenewal
	}
	return callList
}

// followFault answers in place of the API server, unless it returns neither a response nor an error.
type followFault func(followCall) (*http.Response, error)

// followedTasks is a cache of Tasks whose calls to the real API server a test sees, and can answer itself.
type followedTasks struct {
	*cluster.Cache[*v1alpha1.Task]
	server http.RoundTripper

	// mu guards the rest.
	mu    sync.Mutex
	fault followFault
	calls map[followCall][]time.Time
	watch io.Closer
}

func followTasks(s *rig.Space, fault followFault) *followedTasks {
	f, config := &followedTasks{fault: fault, calls: map[followCall][]time.Time{}}, rest.CopyConfig(shared.API.Config)
	config.Wrap(func(server http.RoundTripper) http.RoundTripper {
		f.server = server
		return f
	})
	options := cluster.CacheOptions{Resource: "tasks", Namespaces: []string{s.Namespace}}
	f.Cache = cluster.NewCache(rig.Must(cluster.New(config, s.Namespace)), options, func(task, _ *v1alpha1.Task) *v1alpha1.Task { return task })
	go func(ctx context.Context) { _ = f.Start(ctx) }(klog.NewContext(s.T.Context(), logr.Discard()))
	return f
}

func (f *followedTasks) RoundTrip(request *http.Request) (response *http.Response, err error) {
	call := followCallOf(request)
	f.mu.Lock()
	f.calls[call] = append(f.calls[call], time.Now())
	if f.fault != nil {
		response, err = f.fault(call)
	}
	f.mu.Unlock()
	if response != nil || err != nil {
		return response, err
	}
	response, err = f.server.RoundTrip(request)
	if err == nil && request.URL.Query().Has("watch") {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.watch = response.Body
	}
	return response, err
}

func (f *followedTasks) times(call followCall) []time.Time {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.calls[call])
}

func (f *followedTasks) setFault(fault followFault) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.fault = fault
}

// renewWith ends a watch that has had an event, so that it is renewed while there is a fault.
func (f *followedTasks) renewWith(s *rig.Space, fault followFault) {
	s.Eventually(f.HasSynced).Should(BeTrue())
	s.Create(rig.Hash("before", rig.In(time.Hour)))
	s.Eventually(f.Len).Should(Equal(1))
	f.mu.Lock()
	defer f.mu.Unlock()
	f.fault, f.calls = fault, map[followCall][]time.Time{}
	_ = f.watch.Close()
}

func cannedResponse(code int, retryAfter, body string) (*http.Response, error) {
	body = cmp.Or(body, fmt.Sprintf(`{"kind":"Status","apiVersion":"v1","status":"Failure","code":%d}`, code))
	header := http.Header{"Content-Type": {"application/json"}, "Retry-After": {retryAfter}}
	return &http.Response{StatusCode: code, Header: header, Body: io.NopCloser(strings.NewReader(body))}, nil
}

func TestThrottledWatchWaitsAndResumesWithNoList(t *testing.T) {
	t.Parallel()
	for _, throttled := range []followCall{callRenewal, callVersionCheck} {
		t.Run(string(throttled), func(t *testing.T) {
			s := space(t)
			tasks := followTasks(s, nil)
			tasks.renewWith(s, func(call followCall) (*http.Response, error) {
				if call == throttled {
					return cannedResponse(http.StatusTooManyRequests, "2", "")
				}
				return nil, nil
			})
			s.Eventually(tasks.IsCurrent, 20*time.Second).WithArguments(s.Namespace).Should(BeFalse(), "it may lack a change while it waits")
			tasks.setFault(nil)
			s.Create(rig.Hash("meanwhile", rig.In(time.Hour)))

			s.Eventually(tasks.Len).Should(Equal(2))
			s.Eventually(tasks.IsCurrent).WithArguments(s.Namespace).Should(BeTrue())
			s.Expect(tasks.times(callList)).To(BeEmpty())
			calls := tasks.times(throttled)
			s.Expect(calls[1].Sub(calls[0])).To(BeNumerically(">=", 2*time.Second))
		})
	}
}

func TestRestoreOfEtcdDuringAThrottledRenewalIsNoticed(t *testing.T) {
	s, restored := space(t), false
	tasks := followTasks(s, nil)
	tasks.renewWith(s, func(call followCall) (*http.Response, error) {
		switch {
		case call == callRenewal && !restored:
			restored = true
			return cannedResponse(http.StatusTooManyRequests, "1", "")
		case call == callVersionCheck && restored:
			return cannedResponse(http.StatusOK, "", `{"metadata":{"resourceVersion":"1"}}`)
		}
		return nil, nil
	})
	s.Eventually(tasks.times, 20*time.Second).WithArguments(callList).ShouldNot(BeEmpty())
}

func TestListsThatCostTheServerBackOff(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]followFault{
		"they fail": func(followCall) (*http.Response, error) {
			return cannedResponse(http.StatusInternalServerError, "", "")
		},
		"they are cut off": func(followCall) (*http.Response, error) { return cannedResponse(http.StatusOK, "", `{"items":[`) },
	} {
		t.Run(name, func(t *testing.T) {
			s := space(t)
			tasks := followTasks(s, fault)
			// Each try is a streaming list and a plain one. Five pauses take at least 0.125 + 0.25 + 0.5 + 1 + 2 s.
			s.Eventually(func() int { return len(tasks.times(callList)) }).Should(BeNumerically(">", 10))
			lists := tasks.times(callList)
			s.Expect(lists[10].Sub(lists[0])).To(BeNumerically(">", 3800*time.Millisecond))
		})
	}
}

// With a backoff, these tries would take longer than the test waits.
func TestControlPlaneThatIsDownIsTriedAtAnEvenPace(t *testing.T) {
	s := space(t)
	tasks := followTasks(s, func(followCall) (*http.Response, error) { return nil, errors.New("connection refused") })
	s.Eventually(func() int { return len(tasks.times(callList)) }).Should(BeNumerically(">", 40))
	tasks.setFault(nil)
	s.Eventually(tasks.HasSynced).Should(BeTrue())
}
