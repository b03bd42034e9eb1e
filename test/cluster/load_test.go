//go:build e2e

package cluster

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// service is the REST API behind the Service, and the header of a caller that may use it.
type service struct {
	*rig.REST
	bearer []string
}

// awaitPods waits until the two newest pods are ready, and the others have gone.
func awaitPods(s *rig.Space) {
	s.Kubectl("", "rollout", "status", "deployment/tasker", "--timeout="+patience.String())
	s.Eventually(s.Kubectl).WithArguments("", "get", "pods", "--no-headers").WithPolling(2 * time.Second).Should(MatchRegexp(`^(\S+ +2/2 +Running .*\n){2}$`))
}

func connect(s *rig.Space) service {
	awaitPods(s)
	s.Kubectl("", "create", "serviceaccount", "shop")
	s.Kubectl("", "create", "rolebinding", "shop", "--clusterrole=tasker-editor", "--serviceaccount="+home+":shop")
	url := "http://" + s.Kubectl("", "get", "service", "tasker", "-o", "jsonpath={.spec.clusterIP}") + ":8080"
	api := service{&rig.REST{URL: url, Client: &http.Client{Timeout: 20 * time.Second}, T: s.T}, rig.Bearer(s.Token("shop"))}
	s.Eventually(api.post).WithArguments(api.Client, "{}").Should(MatchError(HavePrefix("400")))
	return api
}

func order(url, body string) string {
	return fmt.Sprintf(`{"webhook": {"delay_seconds": 3, "url": %q, "body": %q}}`, url, body)
}

func (api service) post(client *http.Client, order string) error {
	request := rig.Must(http.NewRequest(http.MethodPost, api.URL+"/tasks/new", strings.NewReader(order)))
	request.Header.Set(api.bearer[0], api.bearer[1])
	reply, err := client.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = reply.Body.Close() }()
	if text, err := io.ReadAll(reply.Body); err != nil || reply.StatusCode != http.StatusCreated {
		return errors.Join(fmt.Errorf("%s: %s", reply.Status, text), err)
	}
	return nil
}

// underLoad has three clients create Tasks while disrupt runs. None of them tries a request twice.
// Every request has to succeed, and every webhook has to arrive once.
func underLoad(s *rig.Space, api service, disrupt func()) {
	receiver := newReceiver(s.T)
	unpooled := &http.Client{Timeout: api.Client.Timeout, Transport: &http.Transport{DisableKeepAlives: true}}
	clients := map[string]func(name string) error{
		"kept-connection": func(name string) error { return api.post(api.Client, order(receiver.URL, name)) },
		"new-connection":  func(name string) error { return api.post(unpooled, order(receiver.URL, name)) },
		"kubectl": func(name string) error {
			_, err := s.Cluster.Tool("kubectl", fmt.Sprintf(`{apiVersion: tasker.dev/v1alpha1, kind: Task, metadata: {name: %s},
  spec: {delaySeconds: 3, webhook: {url: %q, body: %[1]s}}}`, name, receiver.URL), "-n", home, "create", "-f", "-")
			return err
		},
	}
	ctx, stop := context.WithCancel(s.T.Context())
	var (
		running sync.WaitGroup
		mu      sync.Mutex // guards created
		created []string
	)
	defer running.Wait()
	defer stop()
	for client, create := range clients {
		running.Go(func() {
			for i, pace := 0, time.Tick(time.Second); ctx.Err() == nil; i++ {
				<-pace
				name := fmt.Sprint(client, "-", i)
				if err := create(name); err != nil {
					s.T.Errorf("%s: %s: %v", time.Now().Format(time.TimeOnly), name, err)
				}
				mu.Lock()
				created = append(created, name)
				mu.Unlock()
			}
		})
	}
	receiver.Await(len(clients))
	disrupt()
	stop()
	running.Wait()
	s.Eventually(s.List).ShouldNot(ContainElement(And(HaveField("Spec.Webhook.URL", receiver.URL), HaveField("Status.State", Not(Equal(v1alpha1.StateDone))))))
	var arrived []string
	for _, arrival := range receiver.Arrivals() {
		arrived = append(arrived, arrival.Body)
	}
	s.Expect(arrived).To(ConsistOf(created))
	s.T.Logf("%d Tasks were created during the disruption, and each arrived once", len(created))
}
