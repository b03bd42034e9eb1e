// Package compat holds the present programs to what the released ones stored and served. Its tests read
// recordings in testdata, which test/upgrade wrote by running the released programs. A recording never changes.
package compat

import (
	"encoding/json"
	"net/http"
	"strings"

	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// Namespace is where the recorded Tasks are. It is part of their webhook-ids.
const Namespace = "default"

// Caller is the service account that sends a [Request] with a token.
const Caller = "shop"

// Recording is what the released programs had stored when they were killed, and what they did with it
// when they were started again.
type Recording struct {
	// Receiver is the loopback address in the Tasks' URLs.
	Receiver string `json:"receiver"`
	// Tasks are the values in etcd, by name.
	Tasks    map[string]json.RawMessage `json:"tasks"`
	Secrets  []corev1.Secret            `json:"secrets"`
	Requests []Request                  `json:"requests"`
	Outcome  Outcome                    `json:"outcome"`
}

// Task decodes one of the stored Tasks.
func (r *Recording) Task(s *rig.Space, name string) *v1alpha1.Task {
	s.T.Helper()
	return rig.Decode[*v1alpha1.Task](s.T, string(r.Tasks[name]))
}

// Request is a POST with an Idempotency-Key. Its fingerprint is an annotation of each Task that it made.
type Request struct {
	Path string `json:"path"`
	Key  string `json:"key"`
	Body string `json:"body"`
	// WithToken says that [Caller] sent it, to a sidecar with --auth=kubernetes.
	WithToken bool     `json:"withToken,omitempty"`
	IDs       []string `json:"ids"`
}

// Send posts the request, which must be accepted, and returns the ids in the reply.
func (r *Request) Send(s *rig.Space, open, withAuth *rig.REST) (ids []string) {
	s.T.Helper()
	api, header := open, []string{"Idempotency-Key", r.Key}
	if r.WithToken {
		api, header = withAuth, append(header, rig.Bearer(s.Token(Caller))...)
	}
	reply := api.Do(http.MethodPost, r.Path, r.Body, header...)
	s.Expect(reply.Status).To(BeElementOf(http.StatusOK, http.StatusCreated), "Idempotency-Key %s: %s", r.Key, reply.Body)
	for line := range strings.Lines(reply.Body) {
		id := rig.Decode[struct{ ID string }](s.T, line).ID
		s.Expect(id).NotTo(BeEmpty(), "Idempotency-Key %s: %s", r.Key, line)
		ids = append(ids, id)
	}
	return ids
}

// ExpectSameIDs repeats every request through api and a sidecar with auth. None may make a new Task.
func (r *Recording) ExpectSameIDs(s *rig.Space, api *rig.REST) {
	s.T.Helper()
	withAuth := s.REST("--auth=kubernetes")
	for _, request := range r.Requests {
		s.Expect(request.Send(s, api, withAuth)).To(Equal(request.IDs), "Idempotency-Key %s", request.Key)
	}
	s.Expect(s.List()).To(HaveLen(len(r.Tasks)))
}
