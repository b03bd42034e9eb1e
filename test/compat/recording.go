// Package compat holds the present programs to what the released ones stored and served. Its tests read
// recordings in testdata, which test/upgrade wrote by running the released programs. A recording never changes.
package compat

import (
	"encoding/json"
	"net/http"
	"os"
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

// Objects are the values in etcd, by name.
type Objects map[string]json.RawMessage

// Recording is what the released programs had stored when they were killed, and what they did with it
// when they were started again.
type Recording struct {
	Release rig.Release `json:"-"`
	// Receiver is the loopback address in the Tasks' URLs.
	Receiver     string          `json:"receiver"`
	Destinations Objects         `json:"destinations,omitempty"`
	CronTasks    Objects         `json:"cronTasks,omitempty"`
	Tasks        Objects         `json:"tasks"`
	Secrets      []corev1.Secret `json:"secrets"`
	Requests     []Request       `json:"requests"`
	Outcome      Outcome         `json:"outcome"`
}

// Path is that of one of a release's recordings.
func Path(release rig.Release, file string) string {
	return rig.Path("test", "compat", "testdata", release.Name(), file)
}

// Lines reads one of a release's recordings.
func Lines(release rig.Release, file string) []string {
	return strings.Split(strings.TrimSpace(string(rig.Must(os.ReadFile(Path(release, file))))), "\n")
}

// Kind is the recorded objects of one kind.
type Kind struct {
	Name    string
	Objects Objects
}

// Resource is the kind's name in paths.
func (k Kind) Resource() string { return strings.ToLower(k.Name) + "s" }

// Kinds lists owners first, so that the garbage collector never meets an object without its owner.
func (r *Recording) Kinds() []Kind {
	return []Kind{{"Destination", r.Destinations}, {"CronTask", r.CronTasks}, {"Task", r.Tasks}}
}

// Task decodes one of the stored Tasks.
func (r *Recording) Task(s *rig.Space, name string) *v1alpha1.Task {
	s.T.Helper()
	return rig.Decode[*v1alpha1.Task](s.T, string(r.Tasks[name]))
}

// Request is a POST with an Idempotency-Key. Its fingerprint is an annotation of each object that it made.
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

// ExpectSameIDs repeats every request through api and a sidecar with auth. None may make a new object.
func (r *Recording) ExpectSameIDs(s *rig.Space, api *rig.REST) {
	s.T.Helper()
	withAuth, before := s.REST("--auth=kubernetes"), len(comparedTasks(s))
	for _, request := range r.Requests {
		s.Expect(request.Send(s, api, withAuth)).To(Equal(request.IDs), "Idempotency-Key %s", request.Key)
	}
	s.Expect(comparedTasks(s)).To(HaveLen(before))
	s.Expect(ReadObjects(s, "crontasks")).To(HaveLen(len(r.CronTasks)))
}
