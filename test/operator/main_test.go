//go:build e2e

// Package operator tests the operator inside the test's own process, where the race detector sees
// it and its clock and connections can be tampered with.
package operator

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/go-logr/logr"
	. "github.com/onsi/gomega"
	"go.uber.org/goleak"
	"k8s.io/client-go/rest"
	"k8s.io/klog/v2"
	ctrl "sigs.k8s.io/controller-runtime/pkg/log"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/operator"
	"github.com/tasker-operator/tasker/test/rig"
)

const (
	todo       = v1alpha1.StateTodo
	inProgress = v1alpha1.StateInProgress
	done       = v1alpha1.StateDone
	failed     = v1alpha1.StateFailed
)

var shared *rig.Cluster

func TestMain(m *testing.M) {
	ctrl.SetLogger(logr.Discard())
	klog.SetLogger(logr.Discard())
	code := rig.Main(m, &shared)
	// With the control plane gone, its connections are too. Whatever is left, an operator left.
	if err := goleak.Find(); code == 0 && err != nil {
		fmt.Println(err)
		code = 1
	}
	os.Exit(code)
}

// setup is what a test can change about an operator.
type setup struct {
	operator.Options
	// intercept stands between the operator and the API server.
	intercept func(*http.Request, http.RoundTripper) (*http.Response, error)
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// space starts a parallel test with a namespace of its own.
func space(t *testing.T) *rig.Space {
	t.Parallel()
	return shared.NewSpace(t)
}

// operated is space with an operator.
func operated(t *testing.T, changes ...func(*setup)) *rig.Space {
	s := space(t)
	operate(s, changes...)
	return s
}

// operate runs an operator for s until stop is called or the test ends.
func operate(s *rig.Space, changes ...func(*setup)) (stop func()) {
	ready, ended := make(chan struct{}), make(chan error, 1)
	o := setup{Options: operator.Options{
		Namespaces: []string{s.Namespace}, Limits: operator.Limits{MaxWebhooks: 256, MaxWebhooksPerHost: 32, MaxHashes: 1},
		Policy: lifecycle.Policy{StaleAfter: time.Hour}, Metrics: metricsserver.Options{BindAddress: "0"}, ProbeAddress: "0", UserAgent: "tasker/test",
		Log: logr.Discard(), Now: time.Now, Ready: sync.OnceFunc(func() { close(ready) }),
	}}
	for _, change := range changes {
		change(&o)
	}
	config := rest.CopyConfig(s.Cluster.API.Config)
	if o.intercept != nil {
		config.Wrap(func(next http.RoundTripper) http.RoundTripper {
			return roundTripper(func(r *http.Request) (*http.Response, error) { return o.intercept(r, next) })
		})
	}
	ctx, cancel := context.WithCancel(context.Background())
	go func() { ended <- operator.Run(ctx, rig.Must(cluster.New(config, s.Namespace)), o.Options) }()
	var once sync.Once // sync.OnceFunc would turn a failed assertion into a panic, and end the whole suite
	stop = func() {
		once.Do(func() {
			cancel()
			s.Eventually(ended).Should(Receive(BeNil()))
		})
	}
	s.T.Cleanup(stop)
	s.Eventually(ready).Should(BeClosed())
	return stop
}

// because matches a status whose reason is this one, and whose message has each of the words.
func because(reason string, words ...string) OmegaMatcher {
	matchers := []OmegaMatcher{HaveField("Reason", reason)}
	for _, word := range words {
		matchers = append(matchers, HaveField("Message", ContainSubstring(word)))
	}
	return WithTransform(func(status v1alpha1.TaskStatus) struct{ Reason, Message string } {
		summary := lifecycle.Summary(&status)
		return struct{ Reason, Message string }{summary.Reason, summary.Message}
	}, And(matchers...))
}

func notBefore(at time.Time) OmegaMatcher { return BeTemporally(">=", at) }
